import { mcp } from 'nestjs-opal/mcp';
import { testOpalStore } from 'nestjs-opal/testing';
import { describe, expect, it } from 'vitest';
import { replica } from '../production/replicas.js';
import { mockUpstream } from '../upstreams/mock-upstream.js';
import { UserStore } from './fixtures/user-store.js';

describe('a store written for the first release', () => {
  const shared = new UserStore();
  testOpalStore(() => shared, it);

  it('carries a token through its life, on two replicas', async () => {
    const store = new UserStore();
    const [first, peer] = [await replica(store), await replica(store)];
    const { id, secret } = await first.issue({ default: 'read' });
    expect([await peer.status(secret), await peer.status(secret, 'write')]).toEqual([200, 403]);

    const rotated = (await first.admin('POST', `/tokens/${id}/rotate`, {})).body;
    expect([await peer.status(secret), await peer.status(rotated.secret)]).toEqual([401, 200]);

    await first.admin('DELETE', `/tokens/${id}`);
    expect(await peer.status(rotated.secret)).toBe(401);
    expect((await peer.admin('GET', '/tokens')).body.tokens).toMatchObject([{ status: 'revoked' }]);
  });

  it('keeps a rate limit, the audit log and the usage counts', async () => {
    const service = await replica(new UserStore());
    const rateLimit = { limit: 2, windowSeconds: 600 };
    const { id, secret } = await service.issue({ default: 'write' }, { rateLimit });
    const statuses = await Promise.all([1, 2, 3].map(() => service.status(secret, 'write')));
    expect(statuses.sort()).toEqual([200, 200, 429]);

    const { entries } = (await service.admin('GET', '/audit?outcome=ok')).body;
    expect(entries).toMatchObject(Array(2).fill({ action: 'tool.called', tokenId: id }));
    const { usage } = (await service.admin('GET', '/usage?outcome=ok')).body;
    expect(usage.reduce((sum, { count }) => sum + count, 0)).toBe(2);
  });

  it('keeps an upstream for the next start', async () => {
    const store = new UserStore();
    const { url } = await mockUpstream(['one']);
    const first = await replica(store, { extensions: [mcp()] });
    expect((await first.admin('POST', '/upstreams', { name: 'a', url })).status).toBe(201);

    const next = await replica(store, { extensions: [mcp()] });
    const { secret } = await next.issue({ 'upstream:a': 'write' });
    expect(await next.status(secret, 'one')).toBe(200);
  });
});
