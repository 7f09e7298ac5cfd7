import { randomBytes } from 'node:crypto';

/** 28 hex digits that start with the time, so that ids sort by age. */
export function sortableId(): string {
  const microseconds = Math.floor((performance.timeOrigin + performance.now()) * 1000);
  return microseconds.toString(16).padStart(14, '0') + randomBytes(7).toString('hex');
}
