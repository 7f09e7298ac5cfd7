import { randomUUID } from 'node:crypto';

/** V8 writes two small integers much faster than one large. */
const HALF = 16 ** 7;

/** 28 hex digits that start with the time, so that ids sort by age. */
export function sortableId(): string {
  const microseconds = Math.floor((performance.timeOrigin + performance.now()) * 1000);
  // A UUID's random digits come from a pool, whereas `randomBytes` asks the system each time.
  const uuid = randomUUID();
  return (
    hex(Math.floor(microseconds / HALF)) +
    hex(microseconds % HALF) +
    uuid.slice(0, 2) +
    uuid.slice(-12)
  );
}

function hex(half: number): string {
  return half.toString(16).padStart(7, '0');
}
