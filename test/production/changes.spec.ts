import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { STORE_KINDS, useStores } from '../support/stores.js';
import { replica } from './replicas.js';

describe.each(STORE_KINDS)('two replicas on %s', (kind) => {
  const newStore = useStores(kind);
  async function start(fields = {}) {
    const store = await newStore();
    const [one, other] = [await replica(store), await replica(store)];
    const token = await one.issue({ default: 'write' }, fields);
    const rotate = async (body?: object) =>
      (await one.admin('POST', `/tokens/${token.id}/rotate`, body)).body;
    return { one, other, token, rotate };
  }

  it('keep an old secret for its grace, and end every earlier one on a rotation with none', async () => {
    const { one, other, token, rotate } = await start();
    const reply = await one.admin('POST', `/tokens/${token.id}/rotate`, { graceSeconds: 3600 });
    expect([reply.status, reply.body.id, reply.headers.get('cache-control')]).toEqual([
      200,
      token.id,
      'no-store',
    ]);
    const secrets = [
      token.secret,
      reply.body.secret,
      (await rotate({ graceSeconds: 604_800 })).secret,
    ];
    const statuses = () => Promise.all(secrets.map((secret) => other.status(secret)));
    expect(await statuses()).toEqual([200, 200, 200]);
    secrets.push((await rotate()).secret);
    expect(await statuses()).toEqual([401, 401, 401, 200]);
  });

  it('end a grace on time, even if a later rotation gives a longer one', async () => {
    const { other, token, rotate } = await start();
    const second = await rotate({ graceSeconds: 1 });
    await rotate({ graceSeconds: 3600 });
    await sleep(1000);
    expect([await other.status(token.secret), await other.status(second.secret)]).toEqual([
      401, 200,
    ]);
  });

  it('refuse a bad grace, and more live secrets than a token can have', async () => {
    const { rotate } = await start();
    for (const graceSeconds of [-1, 604_801, 1.5, 'soon'])
      expect((await rotate({ graceSeconds })).errors[0].field).toBe('graceSeconds');
    const replies = await Promise.all(
      Array.from({ length: 21 }, () => rotate({ graceSeconds: 3600 })),
    );
    expect(replies.filter(({ code }) => code === 'conflict')).toHaveLength(2);
    expect(await rotate()).toHaveProperty('secret');
  });

  it('apply narrower scopes and a shorter expiry once the change has returned', async () => {
    const { one, other, token } = await start();
    expect(await other.status(token.secret, 'write')).toBe(200);
    await one.admin('PATCH', `/tokens/${token.id}`, { scopes: { default: 'read' } });
    expect([await other.status(token.secret, 'write'), await other.status(token.secret)]).toEqual([
      403, 200,
    ]);
    await one.admin('PATCH', `/tokens/${token.id}`, { expiresAt: new Date().toISOString() });
    expect(await other.status(token.secret)).toBe(401);
  });

  it('lose none of several changes at once', async () => {
    const { one, other, token, rotate } = await start();
    const changes = [
      { name: 'renamed' },
      { scopes: { default: 'read' } },
      { rateLimit: { limit: 9, windowSeconds: 9 } },
      { expiresAt: '2999-01-01T00:00:00.000Z' },
    ];
    const [first, second] = await Promise.all([
      rotate({ graceSeconds: 60 }),
      rotate({ graceSeconds: 60 }),
      ...changes.map((change, index) =>
        (index % 2 ? one : other).admin('PATCH', `/tokens/${token.id}`, change),
      ),
    ]);
    expect((await other.admin('GET', `/tokens/${token.id}`)).body).toMatchObject(
      Object.assign({}, ...changes),
    );
    expect([await other.status(first.secret), await other.status(second.secret)]).toEqual([
      200, 200,
    ]);
  });

  it('never revive a revoked token', async () => {
    const { one, other, token, rotate } = await start();
    const racing = Array.from({ length: 8 }, (_, index) =>
      sleep(index).then(() =>
        index % 2
          ? rotate({ graceSeconds: 60 })
          : one.admin('PATCH', `/tokens/${token.id}`, { expiresAt: null }),
      ),
    );
    await other.admin('DELETE', `/tokens/${token.id}`);
    const secrets = [token, ...(await Promise.all(racing))].flatMap(({ secret }) => secret ?? []);
    for (const secret of secrets) expect(await one.status(secret)).toBe(401);
    expect((await rotate()).status).toBe(409);
  });

  it('share one budget, which refused and public calls do not touch', async () => {
    const { one, other, token } = await start({
      scopes: { default: 'read' },
      rateLimit: { limit: 10, windowSeconds: 3600 },
    });
    expect([
      await one.status(token.secret, 'write'),
      await one.status(token.secret, 'open'),
    ]).toEqual([403, 200]);
    const replies = await Promise.all(
      Array.from({ length: 30 }, (_, index) =>
        (index % 2 ? one : other).call('read', {}, token.secret),
      ),
    );
    const refused = replies.filter(({ status }) => status !== 200);
    expect(refused.map(({ status, body }) => `${status} ${body.code}`)).toEqual(
      Array(20).fill('429 rate_limited'),
    );
    expect(Number(refused[0]?.headers.get('retry-after'))).toBeGreaterThan(3500);

    await one.admin('PATCH', `/tokens/${token.id}`, { rateLimit: { limit: 1, windowSeconds: 1 } });
    await sleep(1000);
    expect(await other.status(token.secret)).toBe(200);
  });

  it('limit an admin token too, and refuse a malformed limit', async () => {
    const { one, token } = await start({
      scopes: { 'opal:admin': 'read' },
      rateLimit: { limit: 1, windowSeconds: 3600 },
    });
    const list = async () =>
      (await one.request('GET', '/admin/tokens', { token: token.secret })).status;
    expect([await list(), await list()]).toEqual([200, 429]);
    for (const rateLimit of [
      5,
      { limit: 0, windowSeconds: 1 },
      { limit: 1 },
      { limit: 1, windowSeconds: 1, burst: 2 },
    ]) {
      expect(
        (await one.admin('PATCH', `/tokens/${token.id}`, { rateLimit })).body.errors[0].field,
      ).toBe('rateLimit');
    }
  });
});
