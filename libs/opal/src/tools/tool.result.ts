import {
  defaultIfEmpty,
  fromEvent,
  isObservable,
  lastValueFrom,
  type Observable,
  takeUntil,
  tap,
} from 'rxjs';
import { stringifyExact } from '../../../protocol/src/index.js';
import { after } from '../time/thenable.js';
import { CallContext } from './call.context.js';
import type { ToolContext } from './tool.context.js';
import type { RegisteredTool } from './tool.definition.js';

/** An Observable stands for its last value, as in a Nest controller. */
export function settle(result: unknown, context: ToolContext): unknown {
  return after(result, (value) => (isObservable(value) ? lastValueOf(value, context) : value));
}

/** Runs a tool, and holds its settled result to its `returns`. */
export function resultOf(tool: RegisteredTool, parameters: unknown, context: CallContext): unknown {
  const { returns } = tool;
  const result = tool.run(parameters, context);
  if (!returns) return result;
  // An abort among interceptors leaves `null` in the place of the result, which is no misfit.
  return after(settle(result, context), (value) =>
    value === null && CallContext.isAborted(context) ? null : returns.apply(value),
  );
}

/** An abort unsubscribes. */
export async function lastValueOf(
  values: Observable<unknown>,
  { signal }: ToolContext,
): Promise<unknown> {
  signal.throwIfAborted();
  const aborted = fromEvent(signal, 'abort').pipe(tap(() => signal.throwIfAborted()));
  return lastValueFrom(values.pipe(takeUntil(aborted), defaultIfEmpty(null)));
}

/** Throws on what JSON cannot hold, such as a cycle or a BigInt. An upstream's ids keep their digits. */
export function toJson(value: unknown, isImported = false): string {
  const json = (isImported ? stringifyExact(value ?? null) : JSON.stringify(value ?? null)) as
    string | undefined;
  if (json === undefined)
    throw new TypeError(`The result is a ${typeof value}, which is not JSON.`);
  return json;
}
