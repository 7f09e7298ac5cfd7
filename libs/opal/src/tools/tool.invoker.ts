import { AsyncResource } from 'node:async_hooks';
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
import { type Alarm, SharedTimer } from '../time/shared-timer.js';
import { CallContext } from './call.context.js';
import type { Call, Outcome } from './call.js';
import { CallLogger } from './call.logger.js';
import type { RegisteredTool } from './tool.definition.js';
import { after, isThenable, settle, toJson } from './tool.result.js';

const CANCELLED: Failure = { status: 499, code: 'cancelled', detail: 'The caller left.' };
/** A caller that stops reading its reply must not hold up shutdown for longer. */
const FLUSH_PATIENCE_MS = 5000;

/** One call on its way through the invoker. */
interface Attempt {
  call: Call;
  requestId: string;
  startedAt: number;
  /** Made once the call is permitted and its request is readable. */
  context?: CallContext;
  hasTimedOut?: boolean;
}

/** One that is waiting, for the store or for its handler. */
interface RunningCall extends Alarm {
  call: Call;
  outcome: Promise<Outcome>;
}

/** Every face's one way to a tool: permit, read parameters, validate, run. It never throws. */
@Injectable()
export class ToolInvoker {
  private readonly timeouts = new SharedTimer<RunningCall>();

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly logger: CallLogger,
    private readonly activity: ActivityRecorder,
    private readonly metrics: Metrics,
  ) {}

  /** There is no promise where nothing had to be waited for. */
  invoke(call: Call): Outcome | Promise<Outcome> {
    return isTracing() ? inSpan(call, () => this.run(call)) : this.run(call);
  }

  /**
   * Resolves when the calls that are running now have ended and their replies are sent. Timeouts
   * bound the wait. Later calls do not count, since steady traffic would leave no gap.
   */
  async drain(): Promise<void> {
    const endings = [...this.timeouts.alarms].map(async ({ call, outcome }) => {
      const response = nodeResponse(call.response);
      response.shouldKeepAlive = false;
      await outcome;
      // A closing server takes a connection for idle even if part of its reply is still unsent.
      await withDeadline(finished(response), FLUSH_PATIENCE_MS, () => new Error('unread'));
    });
    await Promise.allSettled(endings);
  }

  private run(call: Call): Outcome | Promise<Outcome> {
    const attempt: Attempt = {
      call,
      requestId: randomUUID(),
      startedAt: performance.now(),
      context: undefined,
    };
    const { tool, authentication } = call;
    let result: unknown;
    try {
      const failure = refusalOf(authentication, tool);
      if (failure || !tool)
        return this.end(attempt, { ok: false, failure: failure ?? call.whyNoTool() });
      result = this.start(attempt, tool);
    } catch (error) {
      return this.end(attempt, failed(error, attempt));
    }
    return isThenable(result)
      ? this.inTime(result, attempt, tool)
      : this.end(attempt, succeeded(result, attempt));
  }

  private start(attempt: Attempt, tool: RegisteredTool): unknown {
    const { call, requestId } = attempt;
    return after(tool.access === 'public' ? undefined : spend(call.authentication), (refusal) => {
      if (refusal) throw new FailureException(refusal);
      if (attempt.hasTimedOut) return undefined;
      const input = call.readInput(tool);
      const context = (attempt.context = new CallContext(call, input, requestId));
      return settle(
        after(this.checkCredentials(tool, context), () => tool.run(input.parameters, context)),
        context,
      );
    });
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
    attempt: Attempt,
    tool: RegisteredTool,
  ): Promise<Outcome> {
    const timeoutMs = tool.timeoutMs ?? this.settings.timeoutMs;
    let resolve: (outcome: Outcome) => void;
    // The shared timer runs in the async context of whichever call set it.
    const scope = new AsyncResource('OpalCall');
    const running: RunningCall = {
      call: attempt.call,
      outcome: new Promise((given) => (resolve = given)),
      dueAt: attempt.startedAt + timeoutMs,
      ring: () =>
        scope.runInAsyncScope(() => {
          const detail = `"${tool.name}" did not finish within ${timeoutMs} ms. It may still have had an effect.`;
          attempt.hasTimedOut = true;
          resolve(
            this.end(
              attempt,
              failed(new FailureException({ status: 504, code: 'timeout', detail }), attempt),
            ),
          );
          if (attempt.context) CallContext.timeOut(attempt.context);
        }),
    };
    this.timeouts.add(running);
    result.then(
      (value) =>
        this.timeouts.cancel(running) && resolve(this.end(attempt, succeeded(value, attempt))),
      (error) =>
        this.timeouts.cancel(running) && resolve(this.end(attempt, failed(error, attempt))),
    );
    return running.outcome;
  }

  private end({ call, requestId, startedAt, context }: Attempt, outcome: Outcome): Outcome {
    const record = {
      call,
      outcome,
      requestId,
      durationMs: performance.now() - startedAt,
      auth: context?.auth,
    };
    this.logger.log(record);
    this.activity.noteCall(record);
    this.metrics.noteCall(record);
    return outcome;
  }
}

function succeeded(value: unknown, attempt: Attempt): Outcome {
  try {
    return { ok: true, value, json: toJson(value) };
  } catch (error) {
    return failed(error, attempt);
  }
}

function failed(error: unknown, { context, requestId }: Attempt): Outcome {
  const failure =
    expectedFailure(error) ?? (wasAbandoned(error, context) ? CANCELLED : internalError(requestId));
  // What comes before the context, such as a spent budget, is not for a tool's filters to reword.
  return context || failure.status === 500 ? { ok: false, failure, error } : { ok: false, failure };
}

/** Whether the handler merely gave up because its caller had left. */
function wasAbandoned(error: unknown, context: CallContext | undefined): boolean {
  return (
    !!context &&
    CallContext.isAborted(context) &&
    (error as Error | undefined)?.name === 'AbortError'
  );
}
