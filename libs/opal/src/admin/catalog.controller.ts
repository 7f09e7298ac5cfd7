import { Get, Injectable, UseGuards } from '@nestjs/common';
import { BearerGuard } from '../auth/bearer.guard.js';
import { json, type Reply } from '../http/exchange.js';
import { Operation } from '../openapi/operation.decorator.js';
import { MANIFEST_PARAMETERS, record } from '../openapi/protocol.schemas.js';
import { ToolRegistry } from '../tools/tool.registry.js';
import { Admin } from './admin.decorator.js';

const TOOL = record({
  name: { type: 'string' },
  description: { type: 'string' },
  scope: { type: 'string' },
  access: { type: 'string', enum: ['read', 'write', 'public'] },
  endpoint: { type: 'string' },
  inputSchema: { type: 'object', description: 'The JSON Schema of its parameters.' },
  parameters: MANIFEST_PARAMETERS,
});

/** What discovery says of each tool, and what it has no place for. */
@Injectable()
@UseGuards(BearerGuard)
export class CatalogController {
  constructor(private readonly registry: ToolRegistry) {}

  @Get('admin/tools')
  @Operation({
    summary: 'Lists the tools',
    reply: record({ tools: { type: 'array', items: TOOL } }),
  })
  @Admin('read')
  list(): Reply {
    const tools = this.registry
      .list()
      .map(({ name, description, scope, access, endpoint, parameters }) => ({
        name,
        description,
        scope,
        access,
        endpoint,
        inputSchema: parameters.schema,
        parameters: parameters.forManifest,
      }));
    return json(200, { tools });
  }
}
