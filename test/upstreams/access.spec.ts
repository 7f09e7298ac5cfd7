import { describe, expect, it } from 'vitest';
import { ALL, importer } from './importer.js';
import { mockUpstream, tool } from './mock-upstream.js';

const HINTED = [tool('look', { annotations: { readOnlyHint: true } }), 'change', 'constructor'];

describe('the rights that an imported tool needs', () => {
  it.each([
    ['mcp', '/mcp'],
    ['opal', '/discovery'],
  ] as const)('are those of upstream:<name>, over %s', async (protocol, path) => {
    const remote = await importer({ local: ['search'] });
    const headers = { authorization: `Bearer ${ALL}` };
    const service = await importer({
      upstreams: [{ name: 'default', protocol, url: remote.url + path, headers }],
    });
    const callWith = async (scopes) =>
      service.call('search', {}, (await service.issue(scopes)).secret);

    expect((await service.call('search')).status).toBe(401);
    const refused = await callWith({ default: 'write' });
    expect(refused.status).toBe(403);
    expect(refused.headers.get('www-authenticate')).toContain('scope="upstream:default:write"');
    expect((await callWith({ 'upstream:default': 'read' })).status).toBe(403);
    expect((await callWith({ '*': 'write', 'upstream:default': 'none' })).status).toBe(403);
    expect((await callWith({ 'upstream:default': 'write' })).body).toEqual({ ran: 'local search' });
    expect((await callWith({ '*': 'write' })).status).toBe(200);
  });

  it.each([
    [{}, [403, 403, 403]],
    [{ trustHints: true }, [200, 403, 403]],
    [{ access: 'read' }, [200, 200, 200]],
    [{ access: 'write', trustHints: true }, [403, 403, 403]],
    [{ access: { change: 'read' } }, [403, 200, 403]],
    [{ access: { look: 'write' }, trustHints: true }, [403, 403, 403]],
  ])('follow %j', async (policy: object, statuses) => {
    const { url } = await mockUpstream(HINTED);
    const service = await importer({ upstreams: [{ name: 'a', url, ...policy }] });
    const { secret } = await service.issue({ 'upstream:a': 'read' });
    const replies = await Promise.all(
      ['look', 'change', 'constructor'].map((name) => service.call(name, {}, secret)),
    );
    expect(replies.map(({ status }) => status)).toEqual(statuses);
    const listed = (await service.rpc('tools/list', {}, secret)).text;
    expect(listed.includes('"look"')).toBe(statuses[0] === 200);
  });
});

describe('allow and deny lists', () => {
  const NAMES = ['read_file', 'read_secret', 'write_file', 'aba'];

  it.each([
    [{ allow: ['read_file'] }, ['read_file']],
    [{ allow: [] }, []],
    [{ deny: ['*_file'] }, ['read_secret', 'aba']],
    [{ allow: ['read_*'], deny: ['*secret*'] }, ['read_file']],
    [{ allow: ['read', 'read.file', 'ab*ba', 'w*_*e'] }, ['write_file']],
  ])('%j govern listing and calling, on both faces', async (lists, expected) => {
    const mock = await mockUpstream(NAMES);
    const service = await importer({ upstreams: [{ name: 'a', url: mock.url, ...lists }] });
    expect(await service.names()).toEqual(expected);
    const listed = (await service.rpc('tools/list')).text;
    expect(NAMES.filter((name) => listed.includes(`"${name}"`))).toEqual(expected);

    for (const name of NAMES) {
      expect((await service.run(name)).status).toBe(expected.includes(name) ? 200 : 404);
      await service.rpc('tools/call', { name, arguments: {} });
    }
    expect(mock.calls).toEqual(expected.flatMap((name) => [name, name]));
  });

  it('go by the remote name of a renamed tool', async () => {
    const { url } = await mockUpstream(['search', 'files.read']);
    const upstreams = [{ name: 'a', url, deny: ['files.read', 'a_search'] }];
    expect(await (await importer({ local: ['search'], upstreams })).names()).toEqual([
      'search',
      'a_search',
    ]);
  });
});

describe('the configuration', () => {
  const url = '<mock>';

  it.each([
    [{ upstreams: [{ name: 'a' }] }, 'a `url` or a `command`'],
    [{ upstreams: [{ name: 'a', url, command: 'node' }] }, 'a `url` or a `command`'],
    [{ upstreams: [{ name: 'a', command: 'node', protocol: 'opal' }] }, 'no stdio'],
    [{ upstreams: [{ name: 'a:b', url }] }, '`name` must be'],
    [{ upstreams: [{ name: 'a', url, access: 'public' }] }, '`access` must be'],
    [{ upstreams: [{ name: 'a', url, denied: ['x'] }] }, '`denied` is unknown'],
    [{ upstreams: [{ name: 'a', url }], allowedHosts: ['localhost'] }, '`allowedHosts`'],
    [{ upstreams: Array(2).fill({ name: 'a', url }) }, 'its name is taken'],
    [{ upstreams: [null] }, 'The upstream 0'],
    [{ upstreams: { a: { url } } }, '`upstreams` is not a list'],
    [{ allowedHosts: 'localhost' }, '`allowedHosts` is not a list'],
    [{ encryptionKey: 'short' }, '32 characters'],
    [{ allowedHost: ['localhost'] }, '`allowedHost` is unknown'],
    [{ allowedHosts: ['localhost:3000'] }, 'no scheme or port'],
    [{ allowedHosts: ['*'] }, 'no scheme or port'],
    [{ allowedOrigins: 'https://app.example.com' }, '`allowedOrigins` is not a list'],
    [{ interactions: 'false' }, '`interactions` is neither'],
    [{ useFactory: () => ({ allowedHost: [] }) }, '`allowedHost` is unknown'],
    [{ useFactory: () => ({}), allowedHosts: [] }, '`allowedHosts` is beside `useFactory`'],
    [{ useFactory: undefined }, '`useFactory` is not a function'],
    [{ upstreams: [{ name: 'a', url, env: { KEY: 'x' } }] }, '`env` has no effect'],
    [{ upstreams: [{ name: 'a', command: 'node', headers: { a: 'x' } }] }, '`headers` has no'],
  ])('%j stops start-up', async (options: any, cause) => {
    const mock = await mockUpstream([]);
    const upstreams = JSON.parse(JSON.stringify(options.upstreams ?? []).replaceAll(url, mock.url));
    const given = options.upstreams ? { ...options, upstreams } : options;
    await expect(importer(given)).rejects.toThrow(cause);
    expect(mock.requests).toEqual([]);
  });
});
