import type { CallContext } from './call.context.js';

/** How the rest of a call is to run: its interceptors, its pipes and its handler. */
export interface Execution {
  /** What the handler gets. */
  context: CallContext;
  /** Unsubscribes from the interceptors. */
  signal: AbortSignal;
  /** Calls the handler, and may look at what it does. */
  watch?: (handler: () => unknown) => unknown;
}

/**
 * Takes over a call whose guards have passed and whose parameters are valid, and decides whether the
 * rest runs. `callerValues` are the arguments that come from headers and custom decorators.
 */
export type Detour = (
  callerValues: unknown[],
  execute: (execution: Execution) => Promise<unknown>,
) => Promise<unknown>;
