import { Delete, Get, Injectable, Post, UseGuards } from '@nestjs/common';
import { UpstreamService } from '../../../../libs/mcp/src/upstreams/upstream.service.js';
import {
  Admin,
  BearerGuard,
  changedBy,
  type HttpRequest,
  json,
  jsonBody,
  type JsonSchema,
  Operation,
  type OperationOptions,
  record,
  type Reply,
} from '../../../../libs/opal/src/internal.js';
import { AdapterService } from './adapter.service.js';

const TEXT: JsonSchema = { type: 'string' };
const TEXTS: JsonSchema = { type: 'array', items: TEXT };

const CONFIGURE: OperationOptions = {
  summary: 'Imports the tools of the MCP server at a URL',
  body: TEXT,
  reply: record({
    status: TEXT,
    tools: TEXTS,
    total_discovered: { type: 'integer' },
    successfully_configured: { type: 'integer' },
  }),
};

const REMOVE: OperationOptions = {
  summary: 'Removes one imported tool',
  reply: record({ status: TEXT, tool: TEXT }),
};

/** The routes of the Python opal-mcp-adapter, whose versions name two of them differently. */
@Injectable()
@UseGuards(BearerGuard)
export class AdapterController {
  constructor(
    private readonly adapter: AdapterService,
    private readonly upstreams: UpstreamService,
  ) {}

  @Post('configure')
  @Operation(CONFIGURE)
  @Admin('write', { keepsOwnTime: true })
  configure(request: HttpRequest): Promise<Reply> {
    return this.add(request);
  }

  @Post('register')
  @Operation(CONFIGURE)
  @Admin('write', { keepsOwnTime: true })
  register(request: HttpRequest): Promise<Reply> {
    return this.add(request);
  }

  @Delete('configure/:tool')
  @Operation(REMOVE)
  @Admin('write')
  unconfigure(request: HttpRequest): Promise<Reply> {
    return this.remove(request);
  }

  @Delete('tools/:tool')
  @Operation(REMOVE)
  @Admin('write')
  unregister(request: HttpRequest): Promise<Reply> {
    return this.remove(request);
  }

  @Get('status')
  @Operation({
    summary: 'Lists upstreams, with their health and tools',
    reply: record({ tools: TEXTS, upstreams: { type: 'array', items: { type: 'object' } } }),
  })
  @Admin('read')
  async status(): Promise<Reply> {
    const upstreams = await this.upstreams.list();
    const tools = upstreams.flatMap((upstream) => upstream.tools.map(({ name }) => name));
    return json(200, { tools, upstreams });
  }

  private async add(request: HttpRequest): Promise<Reply> {
    const { tools, skipped } = await this.adapter.configure(jsonBody(request), changedBy(request));
    return json(200, {
      status: 'configured',
      tools: tools.map(({ name }) => name),
      total_discovered: tools.length + skipped.length,
      successfully_configured: tools.length,
    });
  }

  private async remove(request: HttpRequest): Promise<Reply> {
    const tool = String(request.params.tool);
    await this.upstreams.removeTool(tool, changedBy(request));
    return json(200, { status: 'removed', tool });
  }
}
