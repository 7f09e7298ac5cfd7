import { HttpException } from '@nestjs/common';
import { isToolError } from './tool-error.js';

/** Stable: clients may branch on these, and they label logs. */
type FailureCode =
  | 'missing_token'
  | 'invalid_request'
  | 'invalid_token'
  | 'insufficient_scope'
  | 'invalid_parameters'
  | 'unsupported_content_type'
  | 'missing_credentials'
  | 'invalid_credentials'
  | 'forbidden'
  | 'not_found'
  | 'conflict'
  | 'rate_limited'
  | 'tool_error'
  | 'cancelled'
  | 'internal_error'
  | 'upstream_failed'
  | 'store_unavailable'
  | 'timeout';

interface FieldError {
  field: string;
  message: string;
}

/** A refusal or fault, before a face puts it into its own protocol. */
export interface Failure {
  status: number;
  code: FailureCode;
  /** Written for the caller, who is usually a model. */
  detail: string;
  errors?: FieldError[];
  requestId?: string;
  headers?: Record<string, string>;
}

/** Carries a failure through code that throws. In a host's own controller it keeps its status. */
export class FailureException extends HttpException {
  constructor(readonly failure: Failure) {
    super(failure.detail, failure.status);
  }
}

export function notFound(detail: string): Failure {
  return { status: 404, code: 'not_found', detail };
}

export function conflict(detail: string): FailureException {
  return new FailureException({ status: 409, code: 'conflict', detail });
}

export function internalError(requestId: string): Failure {
  return {
    status: 500,
    code: 'internal_error',
    detail: `The service failed. Its log has the cause under request id ${requestId}.`,
    requestId,
  };
}

export const STORE_UNAVAILABLE: Failure = {
  status: 503,
  code: 'store_unavailable',
  detail: 'The token store is unavailable. Try again shortly.',
  headers: { 'retry-after': '1' },
};

/** The failure that an error stands for, or nothing if its text is not for the caller. */
export function expectedFailure(error: unknown): Failure | undefined {
  if (error instanceof FailureException) return error.failure;
  if (isToolError(error))
    return { status: error.status, code: 'tool_error', detail: error.message };
  if (!(error instanceof HttpException)) return undefined;

  const status = error.getStatus();
  if (status < 400 || status >= 500) return undefined;
  // ValidationPipe and its like put a list of sentences here.
  const { message } = (error.getResponse() ?? {}) as { message?: unknown };
  return {
    status,
    code: status === 401 || status === 403 ? 'forbidden' : 'tool_error',
    detail: Array.isArray(message) ? message.join('; ') : error.message,
  };
}

/** Whether a different call could succeed, as opposed to a different token or a repair. */
export function isMendable({ code, status }: Failure): boolean {
  return code === 'invalid_parameters' || (code === 'tool_error' && status < 500);
}
