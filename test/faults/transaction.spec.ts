import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { useStores } from '../support/stores.js';
import { startProxy } from './proxy.js';
import { startReplica } from './replica.js';

vi.setConfig({ testTimeout: 180_000 });

describe('a replica that is cut off in mid-transaction', () => {
  const newStore = useStores('postgres');

  async function setUp() {
    const store = await newStore();
    const proxy = await startProxy(store);
    const [healthy, remote] = await Promise.all([startReplica(store), startReplica(proxy.url)]);
    return { store, proxy, healthy, remote, token: await healthy.issue() };
  }

  it('between statements loses its lock and its change', async () => {
    const { proxy, healthy, remote, token } = await setUp();
    const cut = proxy.swallowAfter('insert into "opal_tokens"');
    const lost = remote.admin('PATCH', `/tokens/${token.id}`, { name: 'lost' });
    await cut;

    // The proxy keeps the connection open for good, so only the server's timeouts can free the lock.
    await healthy.insist('DELETE', `/tokens/${token.id}`);
    expect((await lost).status).toBe(503);
    expect(await healthy.insist('GET', `/tokens/${token.id}`)).toMatchObject({
      name: 'test',
      status: 'revoked',
    });
    const { entries } = await healthy.insist('GET', `/audit?tokenId=${token.id}`);
    expect(entries.map(({ action }: any) => action).sort()).toEqual([
      'token.created',
      'token.revoked',
    ]);
  });

  it('has one change in line for the lock, however many it was asked for', async () => {
    const { store, remote, token } = await setUp();
    const [holder, observer] = [new pg.Client(store), new pg.Client(store)];
    for (const client of [holder, observer]) {
      await client.connect();
      onTestFinished(() => client.end());
    }
    await holder.query('begin; select from opal_revisions for update');
    const countWaiters = async () =>
      (await observer.query('select from pg_locks where not granted')).rowCount;

    const changes = Array.from({ length: 20 }, () =>
      remote.admin('PATCH', `/tokens/${token.id}`, { name: 'x' }),
    );
    let isWaiting = true;
    const replies = Promise.all(changes).finally(() => (isWaiting = false));
    let mostWaiters = 0;
    while (isWaiting) {
      mostWaiters = Math.max(mostWaiters, (await countWaiters())!);
      await sleep(20);
    }
    // The server may not have noticed yet that an earlier one was given up. The pool has ten.
    expect(mostWaiters).toBeLessThan(6);
    expect((await replies).map(({ status }) => status)).toEqual(Array(20).fill(503));
  });
});
