import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { PATIENTLY, type Replica } from './replica.js';

/** Calls each replica over and over with one secret, which keeps its lease renewed. */
export function startTraffic(replicas: Replica[], secret: string) {
  const calls: { replica: Replica; sentAt: number; status: number }[] = [];
  let isRunning = true;
  const loops = [...replicas, ...replicas].map(async (replica) => {
    while (isRunning) {
      const sentAt = performance.now();
      // No reply at all shows as the status 0.
      calls.push({ replica, sentAt, status: await replica.save(secret).catch(() => 0) });
      await sleep(10);
    }
  });
  onTestFinished(() => void (isRunning = false));

  return {
    /** Resolves when each replica has given this answer to a call sent from now on. */
    async reaches(status: number, among = replicas) {
      const now = performance.now();
      await vi.waitFor(() => {
        const matches = calls.filter((call) => call.sentAt >= now && call.status === status);
        expect(among.every((one) => matches.some(({ replica }) => replica === one))).toBe(true);
      }, PATIENTLY);
    },
    /** Resolves to the distinct answers to calls sent since then, other than 503. */
    async stop(since = 0) {
      isRunning = false;
      await Promise.all(loops);
      const statuses = calls.filter(({ sentAt }) => sentAt >= since).map(({ status }) => status);
      return [...new Set(statuses)].filter((status) => status !== 503);
    },
  };
}
