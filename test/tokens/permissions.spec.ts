import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';
import { ADMIN_TOKEN } from '../support/http-client.js';
import { ScopedTools } from './scoped-tools.js';

const TOOLS = ['read', 'write', 'public'];

/** Scopes, then the status on the read, write and public tool of the scope `robots`. */
const MATRIX: [Record<string, any>, number[]][] = [
  [{ robots: 'none' }, [403, 403, 200]],
  [{ robots: 'read' }, [200, 403, 200]],
  [{ robots: 'write' }, [200, 200, 200]],
  [{}, [403, 403, 200]],
  [{ llms: 'write', default: 'write' }, [403, 403, 200]],
  [{ Robots: 'write' }, [403, 403, 200]],
  [{ '*': 'none' }, [403, 403, 200]],
  [{ '*': 'read' }, [200, 403, 200]],
  [{ '*': 'write' }, [200, 200, 200]],
  [{ '*': 'write', robots: 'none' }, [403, 403, 200]],
  [{ '*': 'write', robots: 'read' }, [200, 403, 200]],
  [{ '*': 'none', robots: 'write' }, [200, 200, 200]],
  [{ 'opal:admin': 'write' }, [403, 403, 200]],
  [{ 'upstream:robots': 'write' }, [403, 403, 200]],
];

describe.each(ADAPTERS)('permissions on %s', (adapter) => {
  let service: Service;
  const tokens = MATRIX.map(([scopes], row) => ({ name: `row ${row}`, secret: `s${row}`, scopes }));

  beforeAll(async () => {
    service = await boot({ adapter, providers: [ScopedTools], opal: { tokens } });
  });
  afterAll(() => service.close());

  async function expectStatuses(secret: string | undefined, expected: number[]) {
    const { ran } = service.app.get(ScopedTools);
    ran.length = 0;
    const statuses = [];
    for (const tool of TOOLS) statuses.push((await service.call(tool, {}, secret)).status);
    expect(statuses).toEqual(expected);
    expect(ran).toEqual(TOOLS.filter((_, index) => expected[index] === 200));
  }

  it.each(MATRIX)('answers a stored token with %j by %j', async (scopes, expected) => {
    await expectStatuses((await service.issue(scopes)).secret, expected);
  });

  it.each(MATRIX)('answers a fixed token with %j by %j', async (scopes, expected) => {
    await expectStatuses(tokens.find((token) => token.scopes === scopes)!.secret, expected);
  });

  it('lets no token, or a wrong one, reach only the public tool', async () => {
    await expectStatuses(undefined, [401, 401, 200]);
    await expectStatuses('wrong', [401, 401, 200]);
  });

  it('grants no tool to the admin token', () => expectStatuses(ADMIN_TOKEN, [403, 403, 200]));

  it('names the missing right', async () => {
    const reply = await service.call('write', {}, (await service.issue({ robots: 'read' })).secret);
    expect(reply.body).toMatchObject({ status: 403, code: 'insufficient_scope' });
    expect(reply.headers.get('www-authenticate')).toBe(
      'Bearer realm="opal", error="insufficient_scope", scope="robots:write"',
    );
  });

  it('asks for write on "default" when a tool declares nothing', async () => {
    const reader = await service.issue({ default: 'read' });
    const writer = await service.issue({ default: 'write' });
    expect((await service.call('plain', {}, reader.secret)).status).toBe(403);
    expect((await service.call('plain', {}, writer.secret)).status).toBe(200);
  });

  it('treats a scope named like a member of Object as any other', async () => {
    const status = async (scopes: Record<string, string>) =>
      (await service.call('inherited', {}, (await service.issue(scopes)).secret)).status;
    expect([await status({}), await status({ '*': 'read' })]).toEqual([403, 200]);
  });

  it.each(['/tools/write/', '/discovery/tools/write'])('guards the alias %s', async (path) => {
    const status = async (token?: string) =>
      (await service.request('POST', path, { token })).status;
    expect([await status(), await status('s1'), await status('s2')]).toEqual([401, 403, 200]);
  });

  it('checks the token before it says that a tool is unknown', async () => {
    expect((await service.call('absent')).status).toBe(401);
    expect((await service.call('absent', {}, 's0')).status).toBe(404);
  });

  it('shows a tool the id, name and scopes of a valid token, and no more', async () => {
    const { id, secret } = await service.issue({ robots: 'read' }, { name: 'Opal' });
    const token = { id, name: 'Opal', scopes: { robots: 'read' } };
    expect((await service.call('read', {}, secret)).body).toEqual({ token });
    expect((await service.call('public', {}, secret)).body).toEqual({ token });
    expect((await service.call('public', {}, 'wrong')).body).toEqual({});
  });

  it.each([
    [undefined, [401, 401, 401, 401, 401]],
    [{ '*': 'write' }, [403, 403, 403, 403, 403]],
    [{ 'opal:admin': 'none' }, [403, 403, 403, 403, 403]],
    [{ 'opal:admin': 'read', '*': 'write' }, [200, 200, 403, 403, 403]],
    [{ 'opal:admin': 'write' }, [200, 200, 201, 200, 204]],
  ])('answers %j on the admin API by %j', async (scopes, expected) => {
    const token = scopes && (await service.issue(scopes as any)).secret;
    const one = `/admin/tokens/${(await service.issue({})).id}`;
    const replies = [
      await service.request('GET', '/admin/tokens', { token }),
      await service.request('GET', one, { token }),
      await service.request('POST', '/admin/tokens', { token, body: { name: 'n', scopes: {} } }),
      await service.request('PATCH', one, { token, body: { name: 'changed' } }),
      await service.request('DELETE', one, { token }),
    ];
    expect(replies.map(({ status }) => status)).toEqual(expected);
    expect((await service.admin('GET', one.slice('/admin'.length))).body).toMatchObject(
      expected[4] === 204
        ? { name: 'changed', status: 'revoked' }
        : { name: 'test', status: 'active' },
    );
  });
});
