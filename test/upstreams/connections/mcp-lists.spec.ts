import { createMcpHandler, fromJsonSchema, McpServer } from '@modelcontextprotocol/server';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { CATCH_UP_PAUSE_MS } from '../../../libs/mcp/src/connections/mcp/session.js';
import { importer } from '../../support/upstreams/importer.js';
import { loopback, sendJson } from '../../support/upstreams/loopback.js';
import { DIALECTS, listed, mcpMock, textResult } from '../../support/upstreams/mcp-mock.js';

const WAIT = { timeout: 15_000 };

const nested = (levels) => ({
  type: 'object',
  properties: levels ? { inner: nested(levels - 1) } : {},
});

describe.each(DIALECTS)('the list of a %s MCP server', (dialect) => {
  it('is read to its last page', async () => {
    const mock = await mcpMock(dialect);
    const names = Array.from({ length: 70 }, (_, index) => `tool_${index}`);
    Object.assign(mock, { tools: names.map((name) => listed(name)), pageSize: 1 });
    const app = await importer({ url: mock.url });
    expect((await app.functions()).map(({ name }) => name).sort()).toEqual(names.sort());
  });

  it('loses only the tools that cannot be used, each with its reason', async () => {
    const mock = await mcpMock(dialect);
    mock.tools = [
      listed('good'),
      null,
      listed('good', { description: 'The second.' }),
      listed('app', { _meta: { ui: { visibility: ['app'] } } }),
      listed('task', { execution: { taskSupport: 'required' } }),
      listed('deep', { inputSchema: nested(40) }),
      listed('large', { description: 'x'.repeat(200_000) }),
      listed('bare', { description: null, _meta: { ui: { visibility: ['app', 'model'] } } }),
    ];
    const app = await importer({ url: mock.url });
    expect(await app.functions()).toMatchObject([
      { name: 'good', description: 'The tool good.' },
      { name: 'bare', description: 'Runs the tool "bare".' },
    ]);
    expect((await app.status()).skipped.map(({ name, reason }) => `${name}: ${reason}`)).toEqual([
      '#2: it has no name',
      'good: an earlier tool has its name',
      'app: it is only for an MCP App',
      'task: it runs only as a task',
      'deep: it is nested more than 64 levels deep',
      'large: its definition has more than 131072 bytes',
    ]);
  });

  it('is read again when the server says that it changed', async () => {
    const mock = await mcpMock(dialect);
    const app = await importer({ url: mock.url, refreshSeconds: 3600 });
    await expect.poll(() => mock.listeners.size, WAIT).toBe(1);
    mock.tools = [listed('newer')];
    mock.announceChange();
    await expect.poll(app.functions, WAIT).toMatchObject([{ name: 'newer' }]);
  });

  it('is listened to again after the stream is cut', async () => {
    const mock = await mcpMock(dialect);
    const app = await importer({ url: mock.url, refreshSeconds: 3600 });
    await expect.poll(() => mock.listeners.size, WAIT).toBe(1);
    mock.tools = [listed('newer')];
    const [stream] = mock.listeners.keys();
    stream.destroy();
    await expect.poll(app.functions, WAIT).toMatchObject([{ name: 'newer' }]);
    await expect
      .poll(() => [...mock.listeners.keys()].map((open) => open === stream), WAIT)
      .toEqual([false]);
  });
});

it('misses no change that a 2026 server makes before it is listened to', async () => {
  const mock = await mcpMock('modern');
  mock.intercept = (body) => {
    if (body?.method === 'subscriptions/listen') mock.tools = [listed('newer')];
  };
  const app = await importer({ url: mock.url, refreshSeconds: 3600 });
  await expect.poll(app.functions, WAIT).toMatchObject([{ name: 'newer' }]);
});

it('catches up after a pause when the stream is cut twice in a row', async () => {
  const mock = await mcpMock('modern');
  const app = await importer({ url: mock.url, refreshSeconds: 3600 });
  const { setTimeout } = globalThis;
  const timers = vi
    .spyOn(globalThis, 'setTimeout')
    .mockImplementation((run, ms, ...rest) =>
      setTimeout(run, ms === CATCH_UP_PAUSE_MS ? 3000 : ms, ...rest),
    );
  onTestFinished(() => timers.mockRestore());
  for (const name of ['newer', 'newest']) {
    mock.tools = [listed(name)];
    for (const stream of mock.listeners.keys()) stream.end();
    await expect.poll(app.functions, WAIT).toMatchObject([{ name }]);
  }
});

it('lists the tools of a 2026 server that never confirms a subscription', async () => {
  const mock = await mcpMock('modern');
  mock.intercept = (body) => body?.method === 'subscriptions/listen';
  expect(await (await importer({ url: mock.url })).functions()).toMatchObject([{ name: 'echo' }]);
});

it('refuses a list whose pages go round', async () => {
  const mock = await mcpMock();
  Object.assign(mock, { pageSize: 0 });
  expect((await (await importer({ url: mock.url })).status()).error).toContain('never ends');
});

it("hides x-mcp-header from clients, and sends the headers that the SDK's server demands", async () => {
  const inputSchema = {
    type: 'object',
    properties: { region: { type: 'string', 'x-mcp-header': 'Region' } },
  };
  const handler = createMcpHandler(() => {
    const server = new McpServer({ name: 'regions', version: '1' });
    server.registerTool('where', { inputSchema: fromJsonSchema(inputSchema) }, ({ region }) =>
      textResult(region),
    );
    return server;
  });
  const { origin, requests } = await loopback(async ({ method, headers, body }, response) => {
    const reply = await handler.fetch(new Request(origin, { method, headers }), {
      parsedBody: body,
    });
    response.writeHead(reply.status, Object.fromEntries(reply.headers));
    for await (const chunk of reply.body ?? []) response.write(chunk);
    response.end();
  });
  const app = await importer({ url: origin });
  for (const region of ['eu', 'Zürich\r\nX: y', ' padded ', '=?base64?aGk=?='])
    expect((await app.call('where', { region })).body).toBe(region);
  expect(requests.map(({ headers }) => headers['mcp-param-region'])).toContain('eu');

  const { text } = await app.request('POST', '/mcp', {
    token: app.secret,
    headers: { accept: 'application/json, text/event-stream' },
    body: { jsonrpc: '2.0', id: 1, method: 'tools/list' },
  });
  expect(text).toContain('"region"');
  expect(text).not.toContain('x-mcp-header');
  await handler.close();
});

describe('the handshake', () => {
  it.each([
    [200, 'text/html', "failed MCP's handshake"],
    [200, 'application/json', "failed MCP's handshake"],
    [404, 'text/plain', "failed MCP's handshake (status 404)"],
    [401, 'text/plain', "failed MCP's handshake (status 401): it refused the credentials"],
    [
      500,
      'text/plain',
      "failed MCP's handshake (status 500). If it knows only the 2025 revisions, set `legacy`",
    ],
  ])('is named when a server answers %i in %s', async (status, type, error) => {
    const { origin } = await loopback((_, response) =>
      response.writeHead(status, { 'content-type': type }).end('"private words"'),
    );
    const app = await importer({ url: `${origin}/mcp?key=hush` });
    expect(await app.status()).toMatchObject({ health: 'down', error });
    expect(app.logs.join()).not.toMatch(/private words|hush/);
  });

  it('is not blamed for a closed port', async () => {
    const { origin, close } = await loopback(() => {});
    close();
    expect((await (await importer({ url: origin })).status()).error).toBe('refused the connection');
  });

  it('leaves out the probe with `legacy`', async () => {
    const mock = await mcpMock();
    mock.intercept = (body, response) =>
      body?.method === 'server/discover' && (sendJson(response, 500, {}), true);
    expect((await (await importer({ url: mock.url, legacy: true })).call('echo')).body).toBe(
      'done',
    );
  });

  it('follows a redirect within the origin and no other', async () => {
    const mock = await mcpMock('modern');
    mock.intercept = (_, response) =>
      response.req.url === '/old' && (response.writeHead(307, { location: '/mcp' }).end(), true);
    expect((await (await importer({ url: `${mock.origin}/old` })).call('echo')).body).toBe('done');

    const other = await mcpMock();
    const { origin } = await loopback((_, response) =>
      response.writeHead(307, { location: other.url }).end(),
    );
    expect((await (await importer({ url: origin })).status()).error).toContain(
      'redirects to another origin',
    );
    expect(other.requests).toEqual([]);
  });

  it('refuses an SSE endpoint on another origin', async () => {
    const other = await mcpMock();
    const { origin } = await loopback(({ method }, response) =>
      method === 'GET'
        ? response
            .writeHead(200, { 'content-type': 'text/event-stream' })
            .write(`event: endpoint\ndata: ${other.url}\n\n`)
        : response.writeHead(405).end(),
    );
    expect((await (await importer({ url: origin })).status()).error).toContain(
      "failed MCP's handshake",
    );
    expect(other.requests).toEqual([]);
  });
});
