import { Delete, Get, Injectable, Post, UseGuards } from '@nestjs/common';
import {
  BearerGuard,
  type HttpRequest,
  type HttpResponse,
  Operation,
  type Reply,
  WithSlash,
} from '../../../opal/src/internal.js';
import { McpFace } from './mcp.face.js';

@Injectable()
@UseGuards(BearerGuard)
export class McpController {
  constructor(private readonly face: McpFace) {}

  @Post('mcp')
  @WithSlash()
  @Operation({
    summary: "Speaks MCP's Streamable HTTP",
    needsToken: true,
    body: { description: 'A JSON-RPC message.' },
    reply: { description: 'A JSON-RPC message.' },
  })
  post(request: HttpRequest, response: HttpResponse): Promise<Reply | undefined> {
    return this.face.answer(request, response);
  }

  @Get('mcp')
  @WithSlash()
  openStream(request: HttpRequest, response: HttpResponse): Reply {
    return this.face.refuseMethod(request, response);
  }

  @Delete('mcp')
  @WithSlash()
  endSession(request: HttpRequest, response: HttpResponse): Reply {
    return this.face.refuseMethod(request, response);
  }
}
