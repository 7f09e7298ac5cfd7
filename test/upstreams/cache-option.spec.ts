import { ToolRegistry } from 'nestjs-opal';
import { mcp } from 'nestjs-opal/mcp';
import { expect, it, vi } from 'vitest';
import { toUpstream } from '../../apps/gateway/src/config/mcp-servers.js';
import {
  readAddedUpstream,
  readConfiguredUpstreams,
} from '../../libs/mcp/src/upstreams/upstream.input.js';
import { replica } from '../production/replicas.js';
import { mockUpstream } from './mock-upstream.js';

const by = () => 'tenant';

it('gives the cache of an upstream to its read tools alone', async () => {
  const [first, second] = [await mockUpstream(['get', 'set']), await mockUpstream(['list'])];
  const cache = { seconds: 0.5, by };
  const { app, admin } = await replica('sqlite::memory:', {
    extensions: [
      mcp({ upstreams: [{ name: 'a', url: first.url, access: { get: 'read' }, cache }] }),
    ],
  });
  const add = (cache: unknown) =>
    admin('POST', '/upstreams', { name: 'b', url: second.url, access: 'read', cache });
  for (const wrong of [30, null, {}, { seconds: 0 }, { seconds: 1, by: 'x' }, { second: 1 }])
    expect((await add(wrong)).body.errors).toMatchObject([{ field: 'cache' }]);
  expect((await add({ seconds: 30 })).status).toBe(201);

  const registry = app.get(ToolRegistry);
  await vi.waitFor(() =>
    expect(['get', 'set', 'list'].map((name) => registry.get(name)!.cache)).toEqual([
      cache,
      undefined,
      { seconds: 30 },
    ]),
  );
});

it("reads the seconds from a variable in the gateway's file", () => {
  const server = toUpstream({ command: 'x', cache: { seconds: '30' } }, ['mcpServers', 'a']);
  expect(readConfiguredUpstreams({ upstreams: [server as never] })).toMatchObject([
    { cache: { seconds: 30 } },
  ]);
});

it('refuses to store a `by`, which would be lost', () => {
  const upstream = { name: 'a', url: 'http://127.0.0.1/mcp', cache: { seconds: 1, by } };
  expect(() => readAddedUpstream(upstream, undefined)).toThrow(/cannot be stored/);
});
