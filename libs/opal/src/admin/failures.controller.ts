import { Get, Injectable, UseGuards } from '@nestjs/common';
import { FailureService, MAX_FAILURES } from '../activity/failure.service.js';
import { BearerGuard } from '../auth/bearer.guard.js';
import { type HttpRequest, json, type Reply } from '../http/exchange.js';
import { Operation } from '../openapi/operation.decorator.js';
import { record } from '../openapi/protocol.schemas.js';
import { Admin } from './admin.decorator.js';

const FAILURE = record({
  at: { type: 'string', format: 'date-time' },
  face: { type: 'string', enum: ['opal', 'mcp'] },
  tool: { type: ['string', 'null'] },
  tokenId: { type: ['string', 'null'] },
  tokenName: { type: ['string', 'null'] },
  code: { type: 'string' },
  requestId: { type: 'string' },
  reason: { type: 'string' },
  count: { type: 'integer' },
  unsynced: { type: 'boolean' },
});

@Injectable()
@UseGuards(BearerGuard)
export class FailuresController {
  constructor(private readonly failures: FailureService) {}

  @Get('admin/failures')
  @Operation({
    summary: 'Lists why calls failed, newest first',
    query: {
      tokenId: { type: 'string' },
      tool: { type: 'string' },
      from: { type: 'string', format: 'date-time' },
      limit: { type: 'integer', minimum: 1, maximum: MAX_FAILURES },
    },
    reply: {
      ...record({ failures: { type: 'array', items: FAILURE }, partial: { type: 'boolean' } }),
      required: ['failures'],
    },
  })
  @Admin('read', { keepsOwnTime: true })
  async list(request: HttpRequest): Promise<Reply> {
    return json(200, await this.failures.list(request.query));
  }
}
