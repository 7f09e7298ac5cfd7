import { expect, it, vi } from 'vitest';
import { readEnvironment } from '../../apps/gateway/src/config/environment.js';
import { callOf, mockIssuer, WELL_KNOWN } from '../oauth/issuer.js';
import { loopback, sendJson } from '../support/upstreams/loopback.js';
import { startGateway } from './gateway-process.js';

it('gives an upstream sign-in, for large requests too, and keeps the JWT from it', async () => {
  const { oauth, sign } = await mockIssuer();
  const functions = [
    {
      name: 'hi',
      description: 'Greets.',
      parameters: [],
      endpoint: '/tools/hi',
      http_method: 'POST',
    },
  ];
  const upstream = await loopback(({ method }, response) =>
    sendJson(response, 200, method === 'GET' ? { functions } : { said: 'hi' }),
  );
  const { request, toolNames } = await startGateway({
    config: {
      oauth,
      upstreams: [{ name: 'a', protocol: 'opal', url: `${upstream.origin}/discovery` }],
    },
    env: { PORT: 'x', HOST: 'x', LOG_LEVEL: 'x' },
    flags: ['--port', '0', '--host', '127.0.0.1', '--log-level', 'warn'],
  });
  await vi.waitFor(async () => expect(await toolNames()).toHaveLength(1), 10_000);
  expect((await request('GET', `${WELL_KNOWN}/mcp`)).body.scopes_supported).toEqual([
    'upstream:a:write',
  ]);

  const token = await sign({ scope: 'upstream:a:write' });
  const call = callOf((await toolNames())[0]!);
  const body = { ...call, params: { ...call.params, _meta: { a: 'a'.repeat(70_000) } } };
  for (const path of ['/mcp', '/mcp/']) {
    const reply = await request('POST', path, { token, body });
    expect(reply.body.result.structuredContent).toEqual({ said: 'hi' });
  }
  expect(JSON.stringify(upstream.requests)).not.toContain(token);
  expect((await request('POST', '/admin/tokens', { token, body })).status).toBe(401);
  const refused = await request('POST', '/mcp', { body, headers: { origin: 'http://localhost' } });
  expect(refused.headers.get('www-authenticate')).toMatch(/resource_metadata=.*scope="upstream:a/);
  expect(refused.headers.get('access-control-allow-origin')).toBe('http://localhost');
});

it('names the flag that is wrong', () => {
  expect(() => readEnvironment({}, { port: '70000' })).toThrow('--port is "70000"');
  expect(() => readEnvironment({}, { logLevel: 'loud' })).toThrow('--log-level is "loud"');
});
