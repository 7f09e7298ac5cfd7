import { expect, it } from 'vitest';
import { eventMeter } from './size-cap.js';

it.each(['\n', '\r', '\r\n'])('caps each event, and not each line or the stream (%j)', (end) => {
  const fits = (text) => {
    const meter = eventMeter(32);
    return [...Buffer.from(text)].every((byte) => meter(Uint8Array.of(byte)));
  };
  expect(fits(`data: 0123456789${end}${end}`.repeat(50))).toBe(true);
  expect(fits(`data: 0123456789${end}`.repeat(3))).toBe(false);
});
