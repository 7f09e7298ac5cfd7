import { ToolRegistry } from 'nestjs-opal';
import { expect, it } from 'vitest';
import { ALL, eventually, importer } from './importer.js';

const refreshSeconds = 3600;

const GROWING_SERVER = `
  import { McpServer } from '@modelcontextprotocol/server';
  import { serveStdio } from '@modelcontextprotocol/server/stdio';
  serveStdio(() => {
    const server = new McpServer({ name: 'growing', version: '1' });
    server.registerTool('grow', {}, () => {
      server.registerTool('grown', {}, () => ({ content: [{ type: 'text', text: 'new' }] }));
      return { content: [] };
    });
    return server;
  });`;

it('follows the tools of another service as it announces them', async () => {
  const remote = await importer({ local: ['one'] });
  const headers = { authorization: `Bearer ${ALL}` };
  const service = await importer({
    upstreams: [{ name: 'a', url: `${remote.url}/mcp`, headers, refreshSeconds }],
  });
  const registry = remote.app.get(ToolRegistry);
  registry.register({ name: 'two', description: 'Is new.', handler: () => 'new' });
  await eventually(async () => expect((await service.run('two')).body).toBe('new'));
  registry.remove('one');
  await eventually(async () => expect(await service.names()).toEqual(['two']));
});

it.each([false, true])("follows a program on the SDK's server (legacy: %s)", async (legacy) => {
  const args = ['--input-type=module', '-e', GROWING_SERVER];
  const service = await importer({
    upstreams: [{ name: 'a', command: process.execPath, args, legacy, refreshSeconds }],
  });
  expect((await service.run('grow')).status).toBe(200);
  await eventually(async () => expect((await service.run('grown')).body).toBe('new'));
});
