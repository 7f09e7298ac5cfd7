import pg from 'pg';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { usePostgres } from '../support/postgres.js';
import { POSTGRES } from '../support/programs.js';
import { startProxy } from './proxy.js';
import { FIXED_TOKEN, PATIENTLY, type Replica, startReplica, WRITER } from './replica.js';
import { startTraffic } from './traffic.js';

vi.setConfig({ testTimeout: 180_000 });

const PASSWORD = 'never-in-a-log-7f3a';
const LIMITED = { rateLimit: { limit: 1_000_000, windowSeconds: 60 } };
const postgres = usePostgres();

beforeAll(async () => {
  if (!POSTGRES) return;
  const client = new pg.Client(await postgres.createDatabase());
  await client.connect();
  await client.query(`create role app superuser login password '${PASSWORD}'`);
  await client.end();
});

async function newStore() {
  return Object.assign(new URL(await postgres.createDatabase()), {
    username: 'app',
    password: PASSWORD,
  }).href;
}

const FAULTS = {
  async 'is stopped'() {
    return {
      url: await newStore(),
      begin: postgres.stop,
      end: postgres.start,
      reason: /refuses connections/,
    };
  },
  async 'swallows traffic'() {
    const { url, swallow, heal } = await startProxy(await newStore());
    return { url, begin: swallow, end: heal, reason: /does not answer/ };
  },
};

async function expectEndsCleanly(replica: Replica) {
  expect(await replica.close()).toBe(0);
  expect(replica.output()).toContain('The store is unavailable');
  expect(replica.output()).not.toContain(PASSWORD);
}

describe.each(Object.entries(FAULTS))('a database that %s', (_name, prepare) => {
  async function setUp() {
    const fault = await prepare();
    const replica = await startReplica(fault.url);
    const plain = await replica.issue();
    const limited = await replica.issue(WRITER, LIMITED);
    const admin = await replica.issue({ 'opal:admin': 'write' }, LIMITED);

    async function expectOutage({ save, request, admin: asAdmin }: Replica) {
      const asStored = (path: string) => request('GET', path, { token: admin.secret });
      const startedAt = performance.now();
      const [ready, calls, ...others] = await Promise.all([
        request('GET', '/ready'),
        Promise.all([plain.secret, limited.secret, FIXED_TOKEN].map(save)),
        asStored('/admin/tokens'),
        asStored('/admin/audit'),
        asAdmin('GET', '/audit'),
        asAdmin('GET', '/usage'),
        asAdmin('POST', '/tokens', { name: 'new', scopes: {} }),
        asAdmin('DELETE', `/tokens/${plain.id}`),
      ]);
      if (process.env.SHOW_TIMES)
        console.log(`Slowest 503: ${Math.round(performance.now() - startedAt)} ms`);
      expect(calls).toEqual([503, 503, 200]);
      expect(others.map(({ status }) => status)).toEqual(Array(6).fill(503));
      expect(ready).toMatchObject({
        status: 503,
        body: { ready: false, reason: expect.stringMatching(fault.reason) },
      });
      expect((await request('GET', '/health')).status).toBe(200);
    }
    return { fault, replica, plain, limited, expectOutage };
  }

  it('gives 503 and never 401, spares fixed tokens, and is used again when it is back', async () => {
    const { fault, replica, plain, limited, expectOutage } = await setUp();
    const streams = [plain, limited].map(({ secret }) => startTraffic([replica], secret));
    const allReach = (status: number) => Promise.all(streams.map((one) => one.reaches(status)));
    await allReach(200);
    await fault.begin();
    try {
      await allReach(503);
      await expectOutage(replica);
    } finally {
      await fault.end();
    }
    await allReach(200);
    for (const stream of streams) expect(await stream.stop()).toEqual([200]);
    await vi.waitFor(async () => {
      expect((await replica.request('GET', '/ready')).body).toEqual({ ready: true });
      const { entries } = await replica.insist('GET', '/audit?tokenId=config:fixed');
      expect(entries).toHaveLength(1);
    }, PATIENTLY);
    await expectEndsCleanly(replica);
  });

  it('lets one process end and others start, end or recover meanwhile', async () => {
    const { fault, replica, plain, expectOutage } = await setUp();
    await fault.begin();
    let survivor: Replica;
    try {
      // This leaves activity for the shutdown to flush.
      expect(await replica.save(FIXED_TOKEN)).toBe(200);
      const [first, second] = await Promise.all([
        startReplica(fault.url),
        startReplica(fault.url),
        expectEndsCleanly(replica),
      ]);
      await Promise.all([expectOutage(first), expectOutage(second)]);
      await expectEndsCleanly(first);
      survivor = second;
    } finally {
      await fault.end();
    }
    expect(await survivor.verdictOn(plain.secret)).toBe(200);
    await expectEndsCleanly(survivor);
  });
});

it('ends a process whose idle connections are dead without its knowing', async () => {
  const proxy = await startProxy(await newStore());
  const replica = await startReplica(proxy.url);
  await Promise.all(Array.from({ length: 5 }, () => replica.insist('GET', '/tokens')));
  proxy.swallow();
  expect(await replica.close()).toBe(0);
});

it('refuses to start with a wrong password, and does not show it', async () => {
  const error = await startReplica((await newStore()).replace(PASSWORD, `wrong-${PASSWORD}`)).catch(
    String,
  );
  expect(error).toContain('password authentication failed');
  expect(error).not.toContain(PASSWORD);
});
