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
