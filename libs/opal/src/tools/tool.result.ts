import {
  defaultIfEmpty,
  fromEvent,
  isObservable,
  lastValueFrom,
  type Observable,
  takeUntil,
  tap,
} from 'rxjs';
import { after } from '../time/thenable.js';
import type { ToolContext } from './tool.context.js';

/** An Observable stands for its last value, as in a Nest controller. */
export function settle(result: unknown, context: ToolContext): unknown {
  return after(result, (value) => (isObservable(value) ? lastValueOf(value, context) : value));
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

/** Throws on what JSON cannot hold, such as a cycle or a BigInt. */
export function toJson(value: unknown): string {
  const json = JSON.stringify(value ?? null) as string | undefined;
  if (json === undefined)
    throw new TypeError(`The result is a ${typeof value}, which is not JSON.`);
  return json;
}
