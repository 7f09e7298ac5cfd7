import { Global, Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { PassportModule } from '@nestjs/passport';
import { OpalModule } from 'nestjs-opal';
import passport from 'passport';
import { Strategy } from 'passport-http-bearer';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ADAPTERS } from '../support/boot.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';
import { start } from './sandbox.js';
import { ScopedTools } from './scoped-tools.js';

const tokens = [{ name: 'fixed', secret: 'Secret', scopes: { robots: 'read' } as const }];
const REALM = 'Bearer realm="opal"';
const MISSING = [401, 'missing_token', REALM];
const MALFORMED = [400, 'invalid_request', `${REALM}, error="invalid_request"`];
const INVALID = [401, 'invalid_token', `${REALM}, error="invalid_token"`];
const ACCEPTED = [200, undefined, null];

const summary = ({ status, body, headers }: any) => [
  status,
  body.code,
  headers.get('www-authenticate'),
];
const strategies = () => Object.keys((passport as any)._strategies);

describe.each(ADAPTERS)('bearer tokens on %s', (adapter) => {
  it.each([
    ['Bearer Secret', ACCEPTED],
    ['bearer Secret', ACCEPTED],
    ['BEARER   Secret', ACCEPTED],
    [undefined, MISSING],
    ['', MISSING],
    ['Secret', MISSING],
    ['BearerSecret', MISSING],
    ['Basic Secret', MISSING],
    ['Digest a="1", b="2"', MISSING],
    ['Bearer', MALFORMED],
    ['Bearer Secret more', MALFORMED],
    ['Bearer Bearer Secret', MALFORMED],
    ['Bearer\tSecret', MALFORMED],
    ['Bearer\tSecret more', MALFORMED],
    ['Bearer secret', INVALID],
    ['Bearer undefined', INVALID],
    [`Bearer opal_${'0'.repeat(49)}`, INVALID],
  ])('answers the header %j', async (authorization, expected) => {
    const { request } = await start({ tokens }, { adapter });
    const headers: Record<string, string> = authorization === undefined ? {} : { authorization };
    const reply = await request('POST', '/tools/read', { headers });
    expect(summary(reply)).toEqual(expected);
    expect(reply.headers.get('content-type')).toContain(
      expected === ACCEPTED ? 'application/json' : 'application/problem+json',
    );
    expect((await request('POST', '/tools/public', { headers })).status).toBe(200);
  });

  it('ignores access_token in the query and the body', async () => {
    const { request } = await start({ tokens }, { adapter });
    const body = { access_token: 'Secret', parameters: {} };
    const inQuery = '/tools/read?access_token=Secret';
    expect(summary(await request('POST', inQuery))).toEqual(MISSING);
    expect(summary(await request('POST', '/tools/read', { body }))).toEqual(MISSING);
    expect(summary(await request('GET', `/admin/tokens?access_token=${ADMIN_TOKEN}`))).toEqual(
      MISSING,
    );
    expect(summary(await request('POST', inQuery, { body, token: 'Secret' }))).toEqual(ACCEPTED);
  });

  it('refuses a token from the moment that it expires', async () => {
    const { issue, call, admin } = await start({}, { adapter });
    const end = Date.now() + 3_600_000;
    const { id, secret } = await issue({ robots: 'read' }, { expiresAt: new Date(end) });
    vi.useFakeTimers({ toFake: ['Date'], now: end - 1 });
    onTestFinished(() => void vi.useRealTimers());
    expect(summary(await call('read', {}, secret))).toEqual(ACCEPTED);

    vi.setSystemTime(end);
    const reply = await call('read', {}, secret);
    expect(summary(reply)).toEqual(INVALID);
    expect(reply.body.detail).toContain('expired');
    expect((await admin('GET', `/tokens/${id}`)).body.status).toBe('expired');
  });

  it('refuses a revoked token, and one from another service', async () => {
    const [{ issue, call, admin }, other] = [await start({}, { adapter }), await start()];
    const { id, secret } = await issue({ robots: 'read' });
    expect(summary(await call('read', {}, secret))).toEqual(ACCEPTED);
    expect(summary(await other.call('read', {}, secret))).toEqual(INVALID);
    await admin('DELETE', `/tokens/${id}`);
    expect(summary(await call('read', {}, secret))).toEqual(INVALID);
  });

  it("leaves the host's request.user alone", async () => {
    const canActivate = (context: any) => !!(context.switchToHttp().getRequest().user = 'host');
    const providers = [ScopedTools, { provide: APP_GUARD, useValue: { canActivate } }];
    const { call } = await start({ tokens }, { adapter, providers });
    expect((await call('read', {}, 'Secret')).body.user).toBe('host');
  });

  it("keeps apart from the host's own bearer strategy and passport options", async () => {
    const own = new Strategy((_token, done) => done(null, { status: 'valid' }));
    passport.use(own);
    onTestFinished(() => void passport.unuse('bearer'));
    @Global()
    @Module({
      imports: [PassportModule.register({ defaultStrategy: 'bearer', session: true })],
      exports: [PassportModule],
    })
    class HostAuthModule {}

    const { call, logs } = await start({ tokens }, { adapter, imports: [HostAuthModule] });
    expect(summary(await call('read', {}, 'Secret'))).toEqual(ACCEPTED);
    expect(summary(await call('read', {}, 'other'))).toEqual(INVALID);
    expect((passport as any)._strategy('bearer')).toBe(own);
    expect(logs.join('\n')).not.toContain('defaultStrategy');
  });

  it('keeps the tokens of two modules in one app apart', async () => {
    const second = OpalModule.forRoot({
      name: 'second',
      path: 'second',
      store: 'sqlite::memory:',
      tokens: [{ ...tokens[0]!, secret: 'Second' }],
    });
    const first = await start({ tokens }, { adapter, imports: [second] });
    const statuses = [];
    for (const { call } of [first, httpClient(`${first.origin}/second`)]) {
      for (const secret of ['Secret', 'Second'])
        statuses.push((await call('read', {}, secret)).status);
    }
    expect(statuses).toEqual([200, 401, 401, 200]);
  });

  it('removes its strategy at shutdown, and not that of another app', async () => {
    const staying = await start({ tokens }, { adapter });
    const before = strategies();
    const leaving = await start({}, { adapter });
    expect(strategies()).toHaveLength(before.length + 1);
    await leaving.close();
    expect(strategies()).toEqual(before);
    expect(summary(await staying.call('read', {}, 'Secret'))).toEqual(ACCEPTED);
  });

  it('gives each of many simultaneous calls its own token, and logs no secret', async () => {
    const { issue, call, logs } = await start({}, { adapter });
    const issued = await Promise.all(Array.from({ length: 30 }, () => issue({ robots: 'read' })));
    const replies = await Promise.all(issued.map(({ secret }) => call('read', {}, secret)));
    expect(replies.map(({ body }) => body.token.id)).toEqual(issued.map(({ id }) => id));
    expect(logs.filter((line) => line.includes('tool=read'))).toHaveLength(30);
    for (const { secret } of issued) expect(logs.join()).not.toContain(secret);
  });
});
