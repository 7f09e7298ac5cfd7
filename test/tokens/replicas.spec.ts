import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { start, storeFile } from './sandbox.js';

function startPair() {
  const store = `sqlite:${storeFile()}`;
  return Promise.all([start({ store }), start({ store }, { adapter: 'express' })]);
}

describe('two apps on one SQLite file', () => {
  it('accept a new token at once', async () => {
    const [a, b] = await startPair();
    for (let round = 0; round < 10; round++) {
      const [maker, other] = round % 2 ? [a, b] : [b, a];
      const { secret } = await maker.issue({ robots: 'read' });
      expect((await other.call('read', {}, secret)).status).toBe(200);
      expect((await maker.call('read', {}, secret)).status).toBe(200);
    }
  });

  it.each([
    ['revoking', 'DELETE', undefined, 401],
    ['narrowing', 'PATCH', { scopes: { robots: 'read' } }, 403],
    ['dating back', 'PATCH', { expiresAt: '2001-01-01' }, 401],
  ])(
    'refuse a token in constant use once %s it has returned',
    async (_case, method, body, refusal) => {
      const apps = await startPair();
      const { id, secret } = await apps[0].issue({ robots: 'write' });
      for (const app of apps) expect((await app.call('write', {}, secret)).status).toBe(200);

      let returned = false;
      const callers = [...apps, ...apps].map(async (app) => {
        const later = [];
        while (later.length < 5) {
          const counts = returned;
          const { status } = await app.call('write', {}, secret);
          if (counts) later.push(status);
        }
        return later;
      });
      const { status } = await apps[0].admin(method, `/tokens/${id}`, body);
      returned = true;
      expect((await Promise.all(callers)).flat()).toEqual(Array(20).fill(refusal));
      expect(status).toBeLessThan(300);
    },
  );

  it('keep that promise for a revocation that repeats one under way', async () => {
    const [a, b] = await startPair();
    const { id, secret } = await a.issue({ robots: 'read' });
    expect((await b.call('read', {}, secret)).status).toBe(200);

    const first = a.admin('DELETE', `/tokens/${id}`);
    while ((await a.admin('GET', `/tokens/${id}`)).body.status !== 'revoked') await sleep(1);
    await a.admin('DELETE', `/tokens/${id}`);
    expect((await b.call('read', {}, secret)).status).toBe(401);
    await first;
  });

  it('lose none of the changes that both make at once', async () => {
    const [a, b] = await startPair();
    const made = await Promise.all(Array.from({ length: 20 }, (_, n) => (n % 2 ? a : b).issue({})));
    const path = `/tokens/${made[0]!.id}`;
    await Promise.all([
      a.admin('PATCH', path, { name: 'renamed' }),
      b.admin('PATCH', path, { scopes: { robots: 'read' } }),
    ]);
    expect((await b.admin('GET', '/tokens')).body.tokens).toHaveLength(20);
    expect((await a.admin('GET', path)).body).toMatchObject({
      name: 'renamed',
      scopes: { robots: 'read' },
    });
  });

  it('show on one a fetch of discovery from the other, which has no admin API', async () => {
    const store = `sqlite:${storeFile()}`;
    const [inner, outer] = [
      await start({ store }),
      await start({ store, routes: { admin: false } }),
    ];
    const fetchedAt = async () => (await inner.admin('GET', '/status')).body.manifest.fetchedAt;
    expect(await fetchedAt()).toBeNull();
    await outer.request('GET', '/discovery');
    await vi.waitFor(async () => expect(await fetchedAt()).toEqual(expect.any(String)), 10_000);
  });

  it('share nothing when their modules have different names', async () => {
    const store = `sqlite:${storeFile()}`;
    const [a, b] = [await start({ store }), await start({ store, name: 'other' })];
    const { id, secret } = await a.issue({ robots: 'read' });
    expect((await b.call('read', {}, secret)).status).toBe(401);
    expect((await b.admin('GET', '/tokens')).body.tokens).toEqual([]);
    expect((await b.admin('DELETE', `/tokens/${id}`)).status).toBe(404);
    expect((await a.call('read', {}, secret)).status).toBe(200);
  });
});
