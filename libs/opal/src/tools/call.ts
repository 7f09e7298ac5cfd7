import type { ExecutionMode, UserAuth } from '../../../protocol/src/index.js';
import type { Authentication } from '../auth/authentication.js';
import type { Failure } from '../failures/failure.js';
import type { HttpRequest, HttpResponse } from '../http/exchange.js';
import type { ToolContext } from './tool.context.js';
import type { RegisteredTool } from './tool.definition.js';

/** A request, as a face hands it to the invoker. */
export interface Call {
  /** Nothing if there is no such tool, which only a valid token may learn. */
  tool: RegisteredTool | undefined;
  /** May throw a `FailureException`. */
  whyNoTool: () => Failure;
  authentication: Authentication;
  threadId?: string;
  /** A `traceparent` and its kin, where the protocol carries them outside the headers. */
  traceContext?: object;
  request: HttpRequest;
  response: HttpResponse;
  /** Runs once the caller is permitted. May throw a `FailureException`. */
  readInput: (tool: RegisteredTool) => CallInput;
  /** Calls back if the caller has left or leaves. */
  onCancel(listener: () => void): void;
  progress?: ToolContext['progress'];
}

export interface CallInput {
  parameters: unknown;
  auth?: UserAuth;
  executionMode?: ExecutionMode;
}

export type Outcome =
  | { ok: true; value: unknown; json: string }
  /** `error` is what was thrown, if anything was. */
  | { ok: false; failure: Failure; error?: unknown };

/** The label of an outcome in the log, the audit log and the usage counts. */
export function outcomeOf(outcome: Outcome): string {
  return outcome.ok ? 'ok' : outcome.failure.code;
}

/** A call that has ended, as those who observe calls see it. */
export interface CallRecord {
  call: Call;
  outcome: Outcome;
  requestId: string;
  durationMs: number;
  auth?: UserAuth;
}
