import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startPostgres } from '../support/postgres.js';
import { POSTGRES } from '../support/programs.js';
import { STORE_KINDS, useStores } from '../support/stores.js';
import { PATIENTLY, type Replica, startReplica, WRITER } from './replica.js';

vi.setConfig({ testTimeout: 180_000 });

const STEPS = [
  { action: 'token.updated', method: 'PATCH', path: '', body: { name: 'renamed' } },
  { action: 'token.rotated', method: 'POST', path: '/rotate', body: {} },
  { action: 'token.revoked', method: 'DELETE', path: '', body: undefined },
];

type Acknowledged = { id: string; action: string; secret?: string }[];

/** Keeps changes going until the crash, and returns those that were acknowledged. */
async function writeUntil(replica: Replica, crash: () => Promise<void>) {
  const acknowledged: Acknowledged = [];
  let isRunning = true;
  async function write(steps: typeof STEPS) {
    const { status, body: token } = await replica.admin('POST', '/tokens', {
      name: 'new',
      scopes: WRITER,
    });
    if (status !== 201) return;
    acknowledged.push({ id: token.id, action: 'token.created', secret: token.secret });
    for (const { action, method, path, body } of steps) {
      const reply = await replica.admin(method, `/tokens/${token.id}${path}`, body);
      if (reply.status >= 300) return;
      acknowledged.push({ id: token.id, action, secret: reply.body?.secret });
    }
  }
  // Creating waits out no lease, so those writers are acknowledged right up to the crash.
  const writers = [[], [], STEPS, STEPS, STEPS.slice(0, 2), STEPS.slice(2)].map(async (steps) => {
    while (isRunning) await write(steps).catch(() => {});
  });
  try {
    await vi.waitFor(
      () => expect(new Set(acknowledged.map(({ action }) => action)).size).toBe(4),
      PATIENTLY,
    );
    const crashing = crash();
    isRunning = false;
    await crashing;
  } finally {
    isRunning = false;
  }
  await Promise.all(writers);
  return acknowledged;
}

async function readAll(replica: Replica, path: string, key: string) {
  const rows: any[] = [];
  for (let cursor = ''; ;) {
    const page = await replica.insist('GET', `${path}?limit=1000${cursor}`);
    rows.push(...page[key]);
    if (!page.nextCursor) return rows;
    cursor = `&cursor=${page.nextCursor}`;
  }
}

async function expectAllThere(replica: Replica, acknowledged: Acknowledged) {
  const tokens = await readAll(replica, '/tokens', 'tokens');
  const entries = await readAll(replica, '/audit', 'entries');
  const audited = new Set(entries.map(({ tokenId, action }) => `${tokenId} ${action}`));
  expect(acknowledged.filter(({ id, action }) => !audited.has(`${id} ${action}`))).toEqual([]);

  // Acknowledged or not, a change and its entry are there together or not at all.
  const changes = tokens.flatMap(({ id, name, status }) => [
    `${id} token.created`,
    ...(name === 'renamed' ? [`${id} token.updated`] : []),
    ...(status === 'revoked' ? [`${id} token.revoked`] : []),
  ]);
  expect(changes.sort()).toEqual(
    [...audited].filter((line) => /created|updated|revoked/.test(line)).sort(),
  );

  const latest = acknowledged.slice(-10);
  for (const { id, action, secret } of acknowledged.filter(
    (change) => change.action === 'token.rotated' || latest.includes(change),
  )) {
    if (!secret) continue;
    const isReplaced = action === 'token.created' && audited.has(`${id} token.rotated`);
    const isEnded = isReplaced || audited.has(`${id} token.revoked`);
    expect(await replica.verdictOn(secret)).toBe(isEnded ? 401 : 200);
  }
}

describe.each(STORE_KINDS)('a %s store', (kind) => {
  const newStore = useStores(kind);

  it('has every acknowledged change and its audit entry after kill -9 of the app', async () => {
    const store = await newStore();
    let replica = await startReplica(store);
    for (let round = 0; round < 2; round++) {
      const acknowledged = await writeUntil(replica, replica.kill);
      replica = await startReplica(store);
      await expectAllThere(replica, acknowledged);
    }
  });
});

it('has them after kill -9 of PostgreSQL, even one set to commit lazily', async ({ skip }) => {
  skip(!POSTGRES);
  const postgres = await startPostgres();
  onTestFinished(postgres.destroy);
  const store = await postgres.createDatabase();
  const client = new pg.Client(store);
  await client.connect();
  await client.query('alter role postgres set synchronous_commit = off');
  await client.end();

  const replica = await startReplica(store);
  await expectAllThere(replica, await writeUntil(replica, postgres.crashAndRestart));
  expect(await replica.close()).toBe(0);
});
