import { Delete, Get, Injectable, Post, UseGuards } from '@nestjs/common';
import { BearerGuard } from '../../../opal/src/auth/bearer.guard.js';
import type { HttpRequest, HttpResponse, Reply } from '../../../opal/src/http/exchange.js';
import { Operation } from '../../../opal/src/openapi/operation.decorator.js';
import { McpFace } from './mcp.face.js';

@Injectable()
@UseGuards(BearerGuard)
export class McpController {
  constructor(private readonly face: McpFace) {}

  @Post('mcp')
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
  openStream(request: HttpRequest): Reply {
    return this.face.refuseMethod(request);
  }

  @Delete('mcp')
  endSession(request: HttpRequest): Reply {
    return this.face.refuseMethod(request);
  }
}
