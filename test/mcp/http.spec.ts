import { ToolRegistry } from 'nestjs-opal';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/boot.js';
import { callMessage, FORMS, message, raw } from './clients.js';
import { serve } from './serve.js';
import { PublicTools } from './served-tools.js';

const PATIENT = { timeout: 20_000 };
const challengeOf = ({ status, headers }) => [status, headers.get('www-authenticate')];

describe.each(ADAPTERS)('plain HTTP on %s', (adapter) => {
  describe.each(FORMS)('a request of %s', (form) => {
    const call = (name: string) => raw(form, 'tools/call', { name });

    it('is refused with the status and challenge of its token', async () => {
      const { post, issue, reader, tools } = await serve({ adapter });
      for (const request of [call('save'), call('invented'), raw(form, 'tools/list')]) {
        expect(challengeOf(await post(request))).toEqual([401, 'Bearer realm="opal"']);
        expect(challengeOf(await post({ ...request, token: 'wrong' }))).toEqual([
          401,
          'Bearer realm="opal", error="invalid_token"',
        ]);
        expect((await post({ ...request, token: 'a b' })).status).toBe(400);
      }
      expect(challengeOf(await post({ ...call('save'), token: reader }))).toEqual([
        403,
        'Bearer realm="opal", error="insufficient_scope", scope="notes:write"',
      ]);

      const rateLimit = { limit: 1, windowSeconds: 86_400 };
      const { secret: token } = await issue({ notes: 'write' }, { rateLimit });
      expect((await post({ ...call('save'), token })).status).toBe(200);
      const limited = await post({ ...call('save'), token });
      expect(limited.status).toBe(429);
      expect(Number(limited.headers.get('retry-after'))).toBeGreaterThan(0);
      expect((await post({ ...raw(form, 'tools/list'), token })).status).toBe(200);
      expect(tools.saves).toBe(1);
    });

    it('reaches a public tool with no token, and not with a bad one', async () => {
      const { post } = await serve({ adapter, providers: [PublicTools] });
      expect((await post(call('hello'))).text).toContain('"Hello"');
      expect((await post({ ...call('hello'), token: 'wrong' })).status).toBe(401);
      expect((await post(call('save'))).status).toBe(401);
    });

    it.each(['wait', 'count'])('cancels %s when its caller leaves', async (name) => {
      const { post, admin, reader: token, tools, logs } = await serve({ adapter });
      const controller = new AbortController();
      const reply = post({ ...call(name), token, signal: controller.signal });
      await expect.poll(() => tools.waiting, PATIENT).toHaveLength(1);
      controller.abort();
      await expect(reply).rejects.toThrow();
      await expect
        .poll(async () => (await admin('GET', '/usage')).text, PATIENT)
        .toContain('cancelled');
      expect(logs.join()).not.toContain('A route failed');
    });

    it('gets its result though the app is closing', async () => {
      const { post, close, reader: token, tools } = await serve({ adapter });
      const first = post({ ...call('count'), token });
      await expect.poll(() => tools.waiting, PATIENT).toHaveLength(1);
      const closing = close();
      const late = post({ ...call('count'), token });
      await expect.poll(() => tools.waiting, PATIENT).toHaveLength(2);
      const listen = raw('2026', 'subscriptions/listen', { notifications: {} });
      expect((await post({ ...listen, token })).status).toBe(503);

      tools.waiting[0].finish('first result');
      expect((await first).text).toContain('first result');
      tools.waiting[1].finish('late result');
      expect((await late).text).toContain('late result');
      await closing;
    });
  });

  it('judges each call of a batch on its own', async () => {
    const { post, issue, tools } = await serve({ adapter, providers: [PublicTools] });
    const body = ['save', 'hello', 'echo', 'echo'].map(callMessage);
    const outcomes = async (token?: string) =>
      (await post({ body, token })).body.map(({ error }) => error?.data.code ?? 'ok').sort();
    const rateLimit = { limit: 1, windowSeconds: 86_400 };
    const { secret } = await issue({ notes: 'read' }, { rateLimit });

    expect(await outcomes(secret)).toEqual(['insufficient_scope', 'ok', 'ok', 'rate_limited']);
    expect(await outcomes()).toEqual(['missing_token', 'missing_token', 'missing_token', 'ok']);
    expect((await post({ body, token: 'wrong' })).status).toBe(401);
    expect(tools.saves).toBe(0);
  });

  it('refuses what is not a message or a sound batch, and runs none of it', async () => {
    const { post, writer: token, tools } = await serve({ adapter });
    const save = callMessage('save');
    const cancel = { jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 1 } };
    const many = Array.from({ length: 101 }, (_, id) => callMessage('save', id));
    for (const body of [
      undefined,
      {},
      [],
      [null],
      [save, 7],
      [save, save],
      [save, cancel],
      many,
      '{',
    ])
      expect([body, (await post({ body, token })).status]).toEqual([
        body,
        expect.toBeOneOf([400, 415]),
      ]);
    const headers = { 'content-type': 'text/plain' };
    expect((await post({ body: save, token, headers })).status).toBe(400);
    expect(tools.saves).toBe(0);
    expect((await post({ body: many.slice(1), token })).body).toHaveLength(100);
  });

  it.each(['2025-03-26', '2025-06-18', '2025-11-25'])(
    'answers %s in plain JSON, with no session',
    async (protocolVersion) => {
      const { post, reader: token } = await serve({ adapter });
      const clientInfo = { name: 'curl', version: '1' };
      const body = message('initialize', { protocolVersion, capabilities: {}, clientInfo });
      const reply = await post({ body, token });
      expect(reply.body.result.protocolVersion).toBe(protocolVersion);
      expect(reply.headers.has('mcp-session-id')).toBe(false);
      const initialized = { jsonrpc: '2.0', method: 'notifications/initialized' };
      expect((await post({ body: initialized, token })).status).toBe(202);
    },
  );

  it('takes only local and listed origins, and only POST', async () => {
    const allowedOrigins = ['https://App.example.com:443/'];
    const { request, reader: token } = await serve({ adapter }, { allowedOrigins });
    const statuses = (origin: string) =>
      Promise.all(
        ['POST', 'GET', 'DELETE'].map(async (method) => {
          const body = method === 'POST' ? message('ping') : undefined;
          return (await request(method, '/mcp', { token, body, headers: { origin } })).status;
        }),
      );
    for (const origin of ['https://app.example.com', 'http://localhost:6274', 'http://[::1]'])
      expect(await statuses(origin)).toEqual([200, 405, 405]);
    for (const origin of ['http://app.example.com', 'http://localhost.example.com', 'null'])
      expect(await statuses(origin)).toEqual([403, 403, 403]);
  });

  it('lists a raw schema in the form that clients take', async () => {
    const { app, post, issue } = await serve({ adapter });
    const properties = { any: true, region: { type: 'string', 'x-mcp-header': 'Region' } };
    const parameters = { jsonSchema: { type: 'object', properties } } as any;
    app
      .get(ToolRegistry)
      .register({ name: 'raw', description: 'Raw.', parameters, handler: () => 1 });
    const { secret: token } = await issue({ default: 'write' });
    const [tool] = (await post({ body: message('tools/list'), token })).body.result.tools;
    expect(tool.inputSchema.properties).toEqual({ any: {}, region: { type: 'string' } });
  });
});

it.each(['*', 'app.example.com', 'https://*.example.com', 'https://example.com/app'])(
  'does not start with the allowed origin %s',
  (origin) => expect(serve({}, { allowedOrigins: [origin] })).rejects.toThrow('is not an origin'),
);
