import { expect, it, vi } from 'vitest';
import { startGateway } from './gateway-process.js';
import { listen, startMcpServer } from './upstreams.js';

// A test starts up to three processes in turn.
vi.setConfig({ testTimeout: 90_000 });

const KEY = 'encryption-key-for-tests-0123456789';
const CONFIGURED = {
  status: 'configured',
  tools: ['add', 'ping'],
  total_discovered: 2,
  successfully_configured: 2,
};

it.each([
  ['/configure', '/configure'],
  ['/register', '/tools'],
])('imports with POST %s, and removes with DELETE %s/:tool', async (add, remove) => {
  const [gateway, { url }] = await Promise.all([startGateway(), startMcpServer()]);
  expect(await gateway.asAdmin('POST', add, url)).toMatchObject({ status: 200, body: CONFIGURED });
  const { secret } = await gateway.issue({ '*': 'write' });
  expect((await gateway.call('add', { a: 2, b: 3 }, secret)).body).toEqual({ sum: 5 });

  expect((await gateway.asAdmin('DELETE', `${remove}/add`)).body).toEqual({
    status: 'removed',
    tool: 'add',
  });
  expect((await gateway.call('add', { a: 2, b: 3 }, secret)).status).toBe(404);
  expect((await gateway.asAdmin('DELETE', `${remove}/add`)).status).toBe(404);
  expect((await gateway.asAdmin('GET', '/status')).body).toMatchObject({
    tools: ['ping'],
    upstreams: [{ url, health: 'up', tools: [{ name: 'ping' }] }],
  });
  const audit = (await gateway.admin('GET', '/audit')).text;
  expect(audit).toContain('upstream.added');
  expect(audit).toContain('upstream.tool_removed');
});

it('opens the routes to admin tokens only, and describes them', async () => {
  const [first, second] = await Promise.all([startMcpServer(), startMcpServer()]);
  const gateway = await startGateway({ config: { mcpServers: { first: { url: first.url } } } });
  const caller = await gateway.issue({ '*': 'write' });
  const reader = await gateway.issue({ 'opal:admin': 'read' });
  const statuses = (method: string, path: string, body?: string) =>
    Promise.all(
      [undefined, 'wrong', caller.secret, reader.secret].map(
        async (token) => (await gateway.request(method, path, { token, body })).status,
      ),
    );

  for (const path of ['/configure', '/register'])
    expect(await statuses('POST', path, JSON.stringify(second.url))).toEqual([401, 401, 403, 403]);
  for (const path of ['/configure/add', '/tools/add'])
    expect(await statuses('DELETE', path)).toEqual([401, 401, 403, 403]);
  expect(await statuses('GET', '/status')).toEqual([401, 401, 403, 200]);
  expect(second.requests).toEqual([]);
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toEqual(['add', 'ping']);
  const { paths } = (await gateway.admin('GET', '/openapi.json')).body;
  expect(Object.keys(paths)).toEqual(
    expect.arrayContaining(['/configure', '/configure/{tool}', '/status']),
  );
});

it('makes one upstream of a URL that is sent at once, again, and after a restart', async () => {
  const [gateway, { url }] = await Promise.all([startGateway(), startMcpServer()]);
  const replies = await Promise.all(
    [url, url, `${url}#part`].map((one) => gateway.asAdmin('POST', '/configure', one)),
  );
  expect(replies.map(({ body }) => body)).toEqual([CONFIGURED, CONFIGURED, CONFIGURED]);
  await gateway.stop();

  const again = await startGateway({ cwd: gateway.cwd });
  expect((await again.asAdmin('POST', '/configure', url)).body).toEqual(CONFIGURED);
  expect((await again.asAdmin('GET', '/status')).body.upstreams).toHaveLength(1);
});

it('does not import a URL from the file again, past its deny list', async () => {
  const { url } = await startMcpServer();
  const gateway = await startGateway({
    config: { mcpServers: { sums: { url, disabledTools: ['ping'] } } },
  });
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toEqual(['add']);
  expect((await gateway.asAdmin('POST', '/configure', url)).body.tools).toEqual(['add']);
  expect(await gateway.toolNames()).toEqual(['add']);
});

it('tells URLs apart by their query, and shows it nowhere', async () => {
  const [gateway, server] = await Promise.all([
    startGateway({ env: { OPAL_ENCRYPTION_KEY: KEY } }),
    startMcpServer(),
  ]);
  for (const key of ['hidden-one', 'hidden-two', 'hidden-one'])
    expect((await gateway.asAdmin('POST', '/configure', `${server.url}?key=${key}`)).status).toBe(
      200,
    );

  const status = await gateway.asAdmin('GET', '/status');
  const name = expect.stringMatching(/^mcp-[\da-f]{12}$/);
  expect(status.body.upstreams).toMatchObject([{ name }, { name }]);
  expect(server.requests.map(({ url }) => url)).toContain('/mcp?key=hidden-two');
  const audit = await gateway.admin('GET', '/audit');
  expect(status.text + audit.text + gateway.output()).not.toContain('hidden');
});

it('says why it refuses a URL, and keeps nothing', async () => {
  const { origin } = await listen((_request, response) => void response.end('<html>'));
  const gateway = await startGateway({ config: { allowedHosts: ['127.0.0.1'] } });
  for (const [body, status, cause] of [
    [{ url: origin }, 400, 'as a JSON string'],
    ['not a URL', 400, 'http or https'],
    [origin.replace('//', '//user:hidden@'), 400, 'a user or a password'],
    [origin.replace('127.0.0.1', 'localhost'), 400, 'allowedHosts'],
    [`${origin}?key=hidden`, 409, 'OPAL_ENCRYPTION_KEY'],
    [origin, 502, 'MCP'],
  ] as const) {
    const reply = await gateway.asAdmin('POST', '/configure', body);
    expect(reply.body).toMatchObject({ status, detail: expect.stringContaining(cause) });
    expect(reply.text).not.toContain('hidden');
  }
  expect((await gateway.asAdmin('GET', '/status')).body).toEqual({ tools: [], upstreams: [] });
});

it('keeps a tool removed across a refresh and a restart', async () => {
  const server = await startMcpServer();
  const config = { mcpServers: { sums: { url: server.url, refreshSeconds: 1 } } };
  const gateway = await startGateway({ config });
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toEqual(['add', 'ping']);
  await gateway.asAdmin('DELETE', '/configure/add');
  server.names.push('second');
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toEqual(['ping', 'second']);
  await gateway.stop();

  server.names.push('third');
  const again = await startGateway({ config, cwd: gateway.cwd });
  await expect.poll(again.toolNames, { timeout: 20_000 }).toEqual(['ping', 'second', 'third']);
});
