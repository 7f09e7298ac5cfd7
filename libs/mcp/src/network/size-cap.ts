import { UpstreamError } from '../connections/connection.js';

export const DEFAULT_MAX_RESPONSE_BYTES = 4 * 2 ** 20;

const CR = 13;
const LF = 10;

export class OversizeError extends UpstreamError {
  constructor(maxBytes: number) {
    super(`sent a reply of more than ${maxBytes} bytes`, false);
  }
}

/** Is given each chunk of a body in turn, and says whether the cap still holds. */
export type Meter = (chunk: Uint8Array) => boolean;

export function bodyMeter(maxBytes: number): Meter {
  let size = 0;
  return (chunk) => (size += chunk.length) <= maxBytes;
}

/** Starts again at each blank line, which ends an event. A line ends in CR, LF or both. */
export function eventMeter(maxBytes: number): Meter {
  let size = 0;
  let previous = LF;
  return (chunk) => {
    for (const byte of chunk) {
      const endsBlankLine =
        byte === CR ? previous === CR || previous === LF : byte === LF && previous === LF;
      size = endsBlankLine ? 0 : size + 1;
      if (size > maxBytes) return false;
      previous = byte;
    }
    return true;
  };
}
