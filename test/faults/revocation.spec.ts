import { describe, expect, it, vi } from 'vitest';
import { STORE_KINDS, useStores } from '../support/stores.js';
import { startProxy } from './proxy.js';
import { PATIENTLY, startReplica } from './replica.js';
import { startTraffic } from './traffic.js';

vi.setConfig({ testTimeout: 180_000 });

const CHANGES = [
  { method: 'DELETE', path: '', body: undefined, refusal: 401 },
  { method: 'PATCH', path: '', body: { scopes: { notes: 'read' } }, refusal: 403 },
  { method: 'PATCH', path: '', body: { expiresAt: '2020-01-01T00:00:00Z' }, refusal: 401 },
  { method: 'POST', path: '/rotate', body: { graceSeconds: 0 }, refusal: 401 },
];

describe.each(STORE_KINDS)('processes that share a %s store', (kind) => {
  const newStore = useStores(kind);

  it('refuse a token under steady traffic from the moment that a change returns', async () => {
    const store = await newStore();
    const replicas = await Promise.all([
      startReplica(store),
      startReplica(store),
      startReplica(store),
    ]);
    for (const { method, path, body, refusal } of CHANGES) {
      const { id, secret } = await replicas[0].issue();
      const traffic = startTraffic(replicas, secret);
      await traffic.reaches(200);
      await replicas[0].insist(method, `/tokens/${id}${path}`, body);
      const returnedAt = performance.now();
      await traffic.reaches(refusal);
      expect(await traffic.stop(returnedAt)).toEqual([refusal]);
    }
  });

  it('refuse it on waking from a pause that spanned the change', async () => {
    const store = await newStore();
    const [admin, sleeper] = await Promise.all([startReplica(store), startReplica(store)]);
    for (const { method, path, body, refusal } of CHANGES) {
      const { id, secret } = await admin.issue();
      const traffic = startTraffic([sleeper], secret);
      await traffic.reaches(200);
      // A process that is paused while it writes keeps SQLite's lock, and the change gets a 503.
      await vi.waitFor(async () => {
        sleeper.pause();
        const { status } = await admin.admin(method, `/tokens/${id}${path}`, body);
        if (status === 503) sleeper.resume();
        expect(status).toBeLessThan(300);
      }, PATIENTLY);
      const returnedAt = performance.now();
      const waiting = Array.from({ length: 5 }, () => sleeper.verdictOn(secret));
      sleeper.resume();
      expect(await Promise.all(waiting)).toEqual(Array(5).fill(refusal));
      await traffic.reaches(refusal);
      expect(await traffic.stop(returnedAt)).toEqual([refusal]);
    }
  });

  if (kind !== 'postgres') return;

  it('never accept it while cut off from the database', async () => {
    const store = await newStore();
    const proxy = await startProxy(store);
    const [admin, remote] = await Promise.all([startReplica(store), startReplica(proxy.url)]);
    for (const { method, path, body, refusal } of CHANGES) {
      const { id, secret } = await admin.issue();
      const traffic = startTraffic([remote], secret);
      await traffic.reaches(200);
      proxy.swallow();
      await admin.insist(method, `/tokens/${id}${path}`, body);
      const returnedAt = performance.now();
      expect(await remote.save(secret)).toBe(503);
      proxy.heal();
      await traffic.reaches(refusal);
      expect(await traffic.stop(returnedAt)).toEqual([refusal]);
    }
  });
});
