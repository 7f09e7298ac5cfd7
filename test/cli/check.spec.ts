import { once } from 'node:events';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startExample } from '../support/example-process.js';
import { loopback, sendJson } from '../support/upstreams/loopback.js';
import { cli, serve, tool } from './cli.js';

const codesOf = ({ json }) => json.findings.map(({ code }) => code);

it('passes the example with no warning, and calls its tools', async () => {
  const example = await startExample();
  onTestFinished(example.stop);
  const url = `${example.origin}/discovery`;
  expect(await cli(['check', url, '--json'])).toMatchObject({
    code: 0,
    json: { ok: true, findings: [] },
  });

  const call = ['call', url, 'convert_temperature', 'temperature=100', 'unit=C'];
  const { secret } = await example.issue({ '*': 'read' });
  const { code, stdout } = await cli(call, { env: { OPAL_TOKEN: secret } });
  expect([code, JSON.parse(stdout).convertedTemperature]).toEqual([0, 212]);
  expect(await cli(call)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Set OPAL_TOKEN'),
  });
});

it("passes a service on Optimizely's SDK, and calls its tools", async () => {
  const sdk = createRequire(import.meta.url).resolve('@optimizely-opal/opal-tools-sdk');
  const require = createRequire(sdk);
  const { ToolsService, tool: declare } = require(sdk);
  const express = require('express');
  // The SDK prints every call.
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const host = express().use(express.json());
  new ToolsService(host);
  declare({
    name: 'add_up',
    description: 'Adds up a list of numbers.',
    parameters: [{ name: 'numbers', type: 'array', description: 'What to add.', required: true }],
    authRequirements: { provider: 'OptiID', scopeBundle: 'tasks' },
  })(({ numbers }, auth) => ({ sum: numbers[0] + numbers[1], provider: auth.provider }));
  const server = host.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    log.mockRestore();
  });

  const url = `http://127.0.0.1:${server.address().port}/discovery`;
  expect(await cli(['check', url])).toMatchObject({
    code: 0,
    stdout: 'Passed: 1 tool, 0 errors, 0 warnings.\n',
  });
  const { json } = await cli([
    'call',
    url,
    'add_up',
    'numbers=[1, 2]',
    '--user-token',
    'the-users',
    '--json',
  ]);
  expect(json.body).toEqual({ sum: 3, provider: 'OptiID' });
});

it.each([
  ['redirected', (response) => response.writeHead(302, { location: '/login' }).end()],
  ['guarded', (response) => sendJson(response, 401, {})],
  ['bad_status', (response) => sendJson(response, 404, {})],
  ['not_json', (response) => response.end('<html>')],
  ['unreachable', (response) => response.destroy()],
  [
    'too_large',
    (response) =>
      response
        .writeHead(200, { 'content-encoding': 'gzip' })
        .end(gzipSync(Buffer.alloc(9 * 2 ** 20))),
  ],
])('reports %s after one request with no token', async (code, answer) => {
  const { origin, requests } = await loopback((_, response) => answer(response));
  const result = await cli(['check', `${origin}/discovery`, '--json'], {
    env: { OPAL_TOKEN: 'not-for-discovery' },
  });
  expect([result.code, codesOf(result)]).toEqual([1, [code]]);
  expect(requests.map(({ headers }) => [headers['user-agent'], headers.authorization])).toEqual([
    ['nestjs-opal', undefined],
  ]);
});

it('gives up on a body that never ends', async () => {
  const { origin } = await loopback((_, response) => response.write('{'));
  expect(codesOf(await cli(['check', origin, '--timeout', '0.3', '--json']))).toEqual(['timeout']);
});

it('reports every fault at once, errors first', async () => {
  const broken = tool('a', {
    http_method: undefined,
    method: 'POST',
    parameters: {},
    endpoint: 'https://u:hidden@example.com/a',
  });
  const { origin } = await loopback((_, response) =>
    sendJson(response, 200, { tools: [broken, tool('a')] }),
  );
  const result = await cli(['check', `${origin}/discovery/`, '--json']);
  expect(codesOf(result)).toEqual([
    'tools_for_functions',
    'absolute_endpoint',
    'method_for_http_method',
    'schema_as_parameters',
    'duplicate_name',
    'trailing_slash',
  ]);
  expect(result.stdout).not.toContain('hidden');
});

it('passes with warnings alone', async () => {
  const { origin } = await loopback((_, response) =>
    response.end(`\ufeff${JSON.stringify({ functions: [tool()] })}`),
  );
  const result = await cli(['check', origin, '--json']);
  expect([result.code, codesOf(result)]).toEqual([0, ['content_type', 'byte_order_mark']]);
});

it('counts the findings that it does not list', async () => {
  const { discovery } = await serve(Array(1500).fill(0));
  const { json } = await cli(['check', discovery, '--json']);
  expect([json.errors, json.findings.length]).toEqual([1500, 1000]);
});
