import { FailureException, STORE_UNAVAILABLE } from '../failures/failure.js';

export class NoAnswerError extends Error {
  constructor(ms: number) {
    // Rounded, since the log repeats an outage whenever its text changes.
    super(`no answer within ${Math.ceil(ms / 1000)} s`);
  }
}

/** A standby may lag behind a revocation, so nothing that it says is believed. */
export class StandbyError extends Error {
  constructor() {
    super('the server is a standby. Point `store` at the primary');
  }
}

/** The store could not be opened, for a reason that may pass. The app starts all the same. */
export class UnreachableError extends Error {
  constructor(cause: Error) {
    super(cause.message || codeOf(cause), { cause });
  }
}

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : '';
}

export function storeUnavailable(error: unknown): FailureException {
  const detail = `The token store is unavailable: ${publicReason(error)}. Try again shortly.`;
  return new FailureException({ ...STORE_UNAVAILABLE, detail });
}

/** The error's own text may name hosts and users, and anybody can ask `/ready`. */
function publicReason(error: unknown): string {
  if (error instanceof UnreachableError) return publicReason(error.cause);
  if (error instanceof NoAnswerError) return 'it does not answer';
  if (error instanceof StandbyError) return 'it is a standby, not the primary';
  const code = codeOf(error);
  if (code === 'ECONNREFUSED') return 'it refuses connections';
  if (/terminated/.test(String(error)) || code === 'ECONNRESET') return 'the connection was lost';
  return /^\w{1,32}$/.test(code) ? `it failed with ${code}` : 'the log has the cause';
}
