import { expect, it } from 'vitest';
import { listed, mcpMock } from '../support/upstreams/mcp-mock.js';
import { loopback, sendJson } from '../support/upstreams/loopback.js';
import { eventually, importer } from './importer.js';
import { mockUpstream } from './mock-upstream.js';

const names = (count: number) => Array.from({ length: count }, (_, index) => `tool_${index}`);

it('takes 100 added upstreams beside the configured ones, and another once one is removed', async () => {
  const { url } = await mockUpstream(['one']);
  const service = await importer({ upstreams: [{ name: 'configured', url }] });
  const add = (name: string) => service.add({ name, url, legacy: true });
  for (const name of names(98)) expect((await add(name)).status).toBe(201);
  const last = await Promise.all(['a', 'b', 'c', 'd'].map(add));
  expect(last.map(({ status }) => status).sort()).toEqual([201, 201, 409, 409]);
  expect((await add('e')).body.detail).toContain('At most 100');
  expect(await service.names()).toHaveLength(101);

  await service.admin('DELETE', '/upstreams/tool_0');
  expect((await add('e')).status).toBe(201);
  expect((await service.run('e_one')).status).toBe(200);
});

it('imports 2,000 tools, and keeps them when the list grows past that', async () => {
  const mock = await mcpMock();
  Object.assign(mock, { tools: names(2000).map((name) => listed(name)), pageSize: 500 });
  const service = await importer();
  expect((await service.add({ name: 'a', url: mock.url })).body.tools).toHaveLength(2000);

  await eventually(() => expect(mock.listeners.size).toBe(1));
  mock.tools.push(listed('one_more'));
  mock.announceChange();
  await eventually(async () =>
    expect((await service.upstreams())[0].error).toBe('lists more than 2000 tools'),
  );
  expect(await service.names()).toEqual(names(2000));
  expect((await service.run('tool_1999')).body).toBe('done');
});

it('refuses an Opal manifest of more than 2,000 tools', async () => {
  const functions = names(2001).map((name) => ({ name, endpoint: `/tools/${name}` }));
  const { origin } = await loopback((_, response) => sendJson(response, 200, { functions }));
  const service = await importer();
  const reply = await service.add({ name: 'a', protocol: 'opal', url: `${origin}/discovery` });
  expect(reply.body.detail).toContain('lists more than 2000 tools');
});

it('holds the pages of a list together to the size cap', async () => {
  const mock = await mcpMock();
  const tools = names(50).map((name) => listed(name, { description: 'x'.repeat(1000) }));
  Object.assign(mock, { tools, pageSize: 1 });
  const service = await importer();
  const add = (maxResponseBytes: number) =>
    service.add({ name: 'a', url: mock.url, maxResponseBytes });
  expect((await add(10_000)).body.detail).toContain('more than 10000 bytes');
  expect(mock.received('tools/list').length).toBeLessThan(12);
  expect((await add(100_000)).body.tools).toHaveLength(50);
});
