import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { SharedTimer } from './shared-timer.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('rings each alarm on time and once, in whatever order they were set, on one timer', () => {
  const timer = new SharedTimer();
  const rung: number[] = [];
  const start = performance.now();
  const alarms = [300, 100, 50, 200].map((ms) => ({
    dueAt: start + ms,
    ring: () => rung.push(performance.now() - start),
  }));
  alarms.forEach((alarm) => timer.add(alarm));
  expect([vi.getTimerCount(), timer.cancel(alarms[2]!)]).toEqual([1, true]);
  vi.advanceTimersByTime(1000);
  expect([rung, timer.cancel(alarms[0]!), vi.getTimerCount()]).toEqual([[100, 200, 300], false, 0]);
});
