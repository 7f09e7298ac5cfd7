import { Inject, Injectable, UseGuards } from '@nestjs/common';
import { authenticationOf, BearerGuard } from '../auth/bearer.guard.js';
import { isMendable } from '../failures/failure.js';
import { type Settings, SETTINGS } from '../options/settings.js';
import type { Outcome } from '../tools/call.js';
import { ToolInvoker } from '../tools/tool.invoker.js';
import { ToolRegistry } from '../tools/tool.registry.js';
import { readEnvelope, threadIdOf } from './envelope.js';
import {
  type HttpRequest,
  type HttpResponse,
  json,
  JSON_TYPE,
  nodeResponse,
  problem,
  problemDetails,
  type Reply,
} from './exchange.js';

/** The Opal face. `RouteGenerator` gives it a route for each tool. */
@Injectable()
@UseGuards(BearerGuard)
export class ToolController {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly registry: ToolRegistry,
    private readonly invoker: ToolInvoker,
  ) {}

  async call(
    path: string,
    request: HttpRequest,
    response: HttpResponse,
  ): Promise<Reply | undefined> {
    const tool = this.registry.at(path);
    const outcome = await this.invoker.invoke({
      tool,
      askedFor: path,
      authentication: authenticationOf(request),
      threadId: threadIdOf(request),
      request,
      response,
      readInput: (tool) => readEnvelope(request, tool),
      onCancel: (cancel) => whenDisconnected(response, cancel),
    });
    // A refusal of the token throws nothing, so no filter can reword it.
    if ('error' in outcome && (await tool?.filter?.(outcome.error, request, response)))
      return undefined;
    return this.render(outcome);
  }

  private render(outcome: Outcome): Reply {
    if (outcome.ok) return { status: 200, type: JSON_TYPE, body: outcome.json };
    if (this.settings.errors === 'in-band' && isMendable(outcome.failure)) {
      return json(200, { success: false, ...problemDetails(outcome.failure) });
    }
    return problem(outcome.failure);
  }
}

function whenDisconnected(response: HttpResponse, listener: () => void): void {
  const raw = nodeResponse(response);
  // A response is also destroyed once it has been sent, and work may outlive it.
  if (raw.writableEnded) return;
  if (raw.destroyed) return listener();
  raw.once('close', () => raw.writableEnded || listener());
}
