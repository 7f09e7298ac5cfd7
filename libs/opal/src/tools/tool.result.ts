import {
  defaultIfEmpty,
  fromEvent,
  isObservable,
  lastValueFrom,
  type Observable,
  takeUntil,
  tap,
} from 'rxjs';
import type { ToolContext } from './tool.context.js';

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** Goes on from a value that may be a promise, without making one where there is none. */
export function after<T, R>(
  value: T | PromiseLike<T>,
  next: (value: T) => R,
): R | Promise<Awaited<R>> {
  return isThenable(value)
    ? (Promise.resolve(value).then(next) as Promise<Awaited<R>>)
    : next(value);
}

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
