import { randomUUID } from 'node:crypto';
import { finished } from 'node:stream/promises';
import { Inject, Injectable } from '@nestjs/common';
import { ActivityRecorder } from '../activity/activity.recorder.js';
import { refusalOf, spend } from '../auth/authentication.js';
import { INVALID_CREDENTIALS, missingCredentials } from '../credentials/auth-requirement.js';
import {
  expectedFailure,
  type Failure,
  FailureException,
  internalError,
} from '../failures/failure.js';
import { nodeResponse } from '../http/exchange.js';
import { Metrics } from '../observability/metrics.js';
import { inSpan, isTracing } from '../observability/tracing.js';
import { type Settings, SETTINGS } from '../options/settings.js';
import { withDeadline } from '../time/deadline.js';
import { CallContext } from './call.context.js';
import type { Call, Outcome } from './call.js';
import { CallLogger } from './call.logger.js';
import type { RegisteredTool } from './tool.definition.js';
import { after, isThenable, settle, toJson } from './tool.result.js';

const CANCELLED: Failure = { status: 499, code: 'cancelled', detail: 'The caller left.' };
/** A caller that stops reading its reply must not hold up shutdown for longer. */
const FLUSH_PATIENCE_MS = 5000;

/** Every face's one way to a tool: permit, read parameters, validate, run. It never throws. */
@Injectable()
export class ToolInvoker {
  private readonly running = new Map<Call, Promise<Outcome>>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly logger: CallLogger,
    private readonly activity: ActivityRecorder,
    private readonly metrics: Metrics,
  ) {}

  async invoke(call: Call): Promise<Outcome> {
    const outcome = isTracing() ? inSpan(call, () => this.run(call)) : this.run(call);
    this.running.set(call, outcome);
    try {
      return await outcome;
    } finally {
      this.running.delete(call);
    }
  }

  /**
   * Resolves when the calls that are running now have ended and their replies are sent. Timeouts
   * bound the wait. Later calls do not count, since steady traffic would leave no gap.
   */
  async drain(): Promise<void> {
    const endings = [...this.running].map(async ([call, outcome]) => {
      const response = nodeResponse(call.response);
      response.shouldKeepAlive = false;
      await outcome;
      // A closing server takes a connection for idle even if part of its reply is still unsent.
      await withDeadline(finished(response), FLUSH_PATIENCE_MS, () => new Error('unread'));
    });
    await Promise.allSettled(endings);
  }

  private async run(call: Call): Promise<Outcome> {
    const startedAt = performance.now();
    const requestId = randomUUID();
    const { tool } = call;
    let context: CallContext | undefined;
    let outcome: Outcome;

    try {
      let refusal = refusalOf(call.authentication, tool);
      const spending =
        refusal || !tool || tool.access === 'public' ? undefined : spend(call.authentication);
      if (spending) refusal = await spending;
      if (refusal || !tool) {
        outcome = { ok: false, failure: refusal ?? call.whyNoTool() };
      } else {
        const input = call.readInput(tool);
        context = new CallContext(call, input, requestId);
        const result = settle(
          after(this.checkCredentials(tool, context), () =>
            tool.run(input.parameters, context as CallContext),
          ),
          context,
        );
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
    const record = { call, outcome, requestId, durationMs, auth: context?.auth };
    this.logger.log(record);
    this.activity.noteCall(record);
    this.metrics.noteCall(record);
    return outcome;
  }

  /** The host's hook sees all credentials, asked for or not, so that `context.auth` is always checked. */
  private checkCredentials(tool: RegisteredTool, context: CallContext): void | Promise<void> {
    const { auth } = context;
    const missing = missingCredentials(tool.authRequirements, auth);
    if (missing) throw new FailureException(missing);
    if (!auth || !this.settings.verifyAuth) return;
    return after(this.settings.verifyAuth(auth, context), (isValid) => {
      if (isValid !== true) throw new FailureException(INVALID_CREDENTIALS);
    });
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
