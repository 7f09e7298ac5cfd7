import assert from 'node:assert/strict';

/** Strict about values, but not prototypes: a store may give class instances, and Jest has two realms. */
export function assertSame(actual: unknown, expected: unknown): void {
  assert.deepEqual(structuredClone(actual), structuredClone(expected));
}
