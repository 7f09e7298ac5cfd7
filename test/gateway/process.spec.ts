import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startExample } from '../support/example-process.js';
import { BIN, runCli, scratchFolder, startGateway, STDIO_SERVER } from './gateway-process.js';
import { listen, startMcpServer } from './upstreams.js';

// A test starts up to three processes in turn.
vi.setConfig({ testTimeout: 90_000 });

const SECRET = 'a-fixed-secret-for-tests';
const PROGRAM = { command: process.execPath, args: [STDIO_SERVER] };
const tokens = [{ name: 'caller', secret: SECRET, scopes: { '*': 'write' } }];

/** The fixture's processes that still run. Each has written down its id. */
function survivors(cwd: string) {
  const pids = readFileSync(join(cwd, 'pids'), 'utf8').trim().split('\n').map(Number);
  return pids.filter((pid) => {
    try {
      return process.kill(pid, 0);
    } catch {
      return false;
    }
  });
}

it("gives Opal an MCP server's tools, and the server its own credential", async () => {
  const server = await startMcpServer();
  const gateway = await startGateway({
    bin: BIN,
    config: {
      mcpServers: {
        'My Sums': {
          type: 'http',
          url: server.url,
          headers: { Authorization: 'Bearer ${SUMS_KEY}' },
        },
      },
      tokens: [{ name: 'opal', secret: '${OPAL_TOKEN}', scopes: { 'upstream:My-Sums': 'write' } }],
    },
    env: { SUMS_KEY: 'key-of-the-server', OPAL_TOKEN: SECRET, LOG_LEVEL: 'TRACE' },
  });
  expect(gateway.origin).toMatch(/^http:\/\/127\.0\.0\.1:[1-9]/);
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toEqual(['add', 'ping']);
  expect((await gateway.call('add', { a: 2, b: 3 })).status).toBe(401);
  expect((await gateway.call('add', { a: '2', b: 3 }, SECRET)).body).toEqual({ sum: 5 });
  expect(new Set(server.requests.map(({ authorization }) => authorization))).toEqual(
    new Set(['Bearer key-of-the-server']),
  );
  expect(gateway.output()).toContain('Serving the tools of any upstreams');
  expect(gateway.output()).not.toMatch(/key-of-the-server|a-fixed-secret|Mapped/);
});

it("gives an MCP client an Opal service's tools", async () => {
  const service = await startExample();
  onTestFinished(service.stop);
  const { secret } = await service.issue({ '*': 'write' });
  const upstream = {
    name: 'example',
    protocol: 'opal',
    url: `${service.origin}/discovery`,
    headers: { authorization: `Bearer ${secret}` },
    allow: ['convert_*'],
  };
  const gateway = await startGateway({
    bin: BIN,
    config: { upstreams: [upstream], tokens, allowedOrigins: ['https://app.example.com'] },
  });
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toContain('convert_temperature');

  const client = new Client({ name: 'test', version: '1.0.0' });
  const headers = { authorization: `Bearer ${SECRET}`, origin: 'https://app.example.com' };
  await client.connect(
    new StreamableHTTPClientTransport(new URL(`${gateway.origin}/mcp`), {
      requestInit: { headers },
    }),
  );
  onTestFinished(() => client.close());
  const parameters = { temperature: 100, unit: 'C' };
  const direct = await service.call('convert_temperature', parameters, secret);
  const result = await client.callTool({ name: 'convert_temperature', arguments: parameters });
  expect(direct.text).toContain('212');
  expect(result.structuredContent).toEqual(direct.body);
});

it.each(['SIGTERM', 'SIGINT'])('runs a program, and ends it on %s', async (signal) => {
  const gateway = await startGateway({
    config: {
      mcpServers: { local: { ...PROGRAM, args: [STDIO_SERVER, '${TEXT}'], env: { LIMIT: 5 } } },
      tokens,
    },
    env: { TEXT: 'a "b"; $HOME' },
  });
  await expect.poll(gateway.toolNames, { timeout: 20_000 }).toEqual(['describe_process']);
  const { parent, args, env } = (await gateway.call('describe_process', {}, SECRET)).body;
  expect(args).toEqual(['a "b"; $HOME']);
  expect(env.LIMIT).toBe('5');
  expect(env).not.toHaveProperty('OPAL_ADMIN_TOKEN');
  expect(survivors(gateway.cwd)).not.toEqual([]);

  // To the gateway alone. `stop()` signals its whole group, which would end the program anyway.
  process.kill(parent, signal);
  await expect.poll(() => survivors(gateway.cwd), { timeout: 20_000 }).toEqual([]);
});

it('exits with 1 and leaves no program behind when ADAPTER_PORT is taken', async () => {
  const { port } = await listen();
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'gateway.json'), JSON.stringify({ mcpServers: { local: PROGRAM } }));
  const env = { PORT: '', ADAPTER_PORT: String(port) };
  const { code, stderr } = await runCli(['gateway', '-c', 'gateway.json'], { cwd, env });
  expect(code).toBe(1);
  expect(stderr).toContain(`address already in use 127.0.0.1:${port}`);
  expect(survivors(cwd)).toEqual([]);
});

it('says how to set an admin token, and stays closed without one', async () => {
  const gateway = await startGateway({ env: { OPAL_ADMIN_TOKEN: '', LOG_LEVEL: 'warning' } });
  expect(gateway.output()).toMatch(/set OPAL_ADMIN_TOKEN to .*openssl rand -hex 32/);
  expect(gateway.output()).not.toContain('Serving');
  expect((await gateway.asAdmin('GET', '/status')).status).toBe(401);
});
