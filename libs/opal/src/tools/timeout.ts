import { inspect } from 'node:util';
import { DeclarationError } from '../failures/declaration-error.js';

/** Node fires a longer timer at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export function checkTimeout(place: string, timeoutMs: number): void {
  if (typeof timeoutMs !== 'number' || !(timeoutMs >= 1 && timeoutMs <= MAX_TIMEOUT_MS)) {
    throw new DeclarationError(
      place,
      `\`timeoutMs\` is ${inspect(timeoutMs)}`,
      `Use a number of milliseconds from 1 to ${MAX_TIMEOUT_MS}`,
    );
  }
}
