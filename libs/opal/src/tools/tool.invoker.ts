import { randomUUID } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { refusalOf } from '../auth/authentication.js';
import {
  expectedFailure,
  type Failure,
  FailureException,
  internalError,
  notFound,
} from '../failures/failure.js';
import { quote } from '../failures/safe-text.js';
import { type Settings, SETTINGS } from '../options/settings.js';
import { withDeadline } from '../time/deadline.js';
import { CallContext } from './call.context.js';
import type { Call, Outcome } from './call.js';
import { CallLogger } from './call.logger.js';
import type { RegisteredTool } from './tool.definition.js';
import { isThenable, settle, toJson } from './tool.result.js';

const CANCELLED: Failure = { status: 499, code: 'cancelled', detail: 'The caller left.' };

/** Every face's one way to a tool: permit, read parameters, validate, run. It never throws. */
@Injectable()
export class ToolInvoker {
  private running = 0;
  private readonly whenIdle: (() => void)[] = [];

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly logger: CallLogger,
  ) {}

  async invoke(call: Call): Promise<Outcome> {
    const startedAt = performance.now();
    const requestId = randomUUID();
    const { tool } = call;
    let context: CallContext | undefined;
    let outcome: Outcome;

    this.running++;
    try {
      const refusal = refusalOf(call.authentication, tool);
      if (refusal || !tool) {
        const failure = refusal ?? notFound(`There is no tool at ${quote(call.askedFor)}.`);
        outcome = { ok: false, failure };
      } else {
        const input = call.readInput(tool);
        context = new CallContext(call, input, requestId);
        const result = settle(tool.run(input.parameters, context), context);
        const value = isThenable(result)
          ? await this.inTime(result, tool, context, startedAt)
          : result;
        outcome = { ok: true, value, json: toJson(value) };
      }
    } catch (error) {
      const failure =
        expectedFailure(error) ??
        (wasAbandoned(error, context) ? CANCELLED : internalError(requestId));
      outcome = { ok: false, failure, error };
    }

    const durationMs = performance.now() - startedAt;
    if (--this.running === 0) this.whenIdle.splice(0).forEach((resolve) => resolve());
    this.logger.log({ call, outcome, requestId, durationMs, auth: context?.auth });
    return outcome;
  }

  /** Resolves when no call is running. Timeouts bound the wait. */
  async drain(): Promise<void> {
    if (this.running > 0) await new Promise<void>((resolve) => this.whenIdle.push(resolve));
  }

  private inTime(
    result: PromiseLike<unknown>,
    tool: RegisteredTool,
    context: CallContext,
    startedAt: number,
  ): Promise<unknown> {
    const timeoutMs = tool.timeoutMs ?? this.settings.timeoutMs;
    return withDeadline(Promise.resolve(result), startedAt + timeoutMs - performance.now(), () => {
      // Queued, so that the 504 is decided before a handler can answer the abort.
      queueMicrotask(() => CallContext.timeOut(context));
      return new FailureException({
        status: 504,
        code: 'timeout',
        detail: `"${tool.name}" did not finish within ${timeoutMs} ms. It may still have had an effect.`,
      });
    });
  }
}

/** Whether the handler merely gave up because its caller had left. */
function wasAbandoned(error: unknown, context: CallContext | undefined): boolean {
  return (
    !!context &&
    CallContext.isAborted(context) &&
    (error as Error | undefined)?.name === 'AbortError'
  );
}
