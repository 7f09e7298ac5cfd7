import { describe, expect, it, vi } from 'vitest';
import { importer } from '../../support/upstreams/importer.js';
import { sendJson } from '../../support/upstreams/loopback.js';
import { DIALECTS, mcpMock, textResult } from '../../support/upstreams/mcp-mock.js';

const WAIT = { timeout: 15_000 };
const IMAGE = { type: 'image', data: 'aGk=', mimeType: 'image/png', annotations: { priority: 1 } };

async function start(dialect, options = {}) {
  const mock = await mcpMock(dialect);
  return { mock, app: await importer({ url: mock.url, ...options }) };
}

describe.each(DIALECTS)('a call to a %s MCP server', (dialect) => {
  it("sends the upstream's credentials and never the caller's, with one handshake", async () => {
    const { mock, app } = await start(dialect, { headers: { Authorization: 'Bearer its-own' } });
    for (const text of 'abcdefghijkl') expect((await app.call('echo', { text })).body).toBe(text);
    expect(new Set(mock.requests.map(({ headers }) => headers.authorization))).toEqual(
      new Set(['Bearer its-own']),
    );
    expect(JSON.stringify(mock.requests)).not.toContain(app.secret);
    expect(mock.received('server/discover')).toHaveLength(1);
    expect(mock.sessions.size).toBe(dialect === 'modern' ? 0 : 1);
    expect(new Set(mock.received('tools/call').map(({ port }) => port)).size).toBeLessThan(6);
  });

  it('gives each of many calls at once its own result', async () => {
    const { app } = await start(dialect);
    const texts = Array.from({ length: 30 }, (_, index) => `call ${index}`);
    const replies = await Promise.all(texts.map((text) => app.call('echo', { text })));
    expect(replies.map(({ body }) => body)).toEqual(texts);
  });

  it('drops nothing of a result', async () => {
    const { mock, app } = await start(dialect);
    const content = [{ type: 'text', text: 'Look:' }, IMAGE];
    mock.onCall = () => ({ content });
    expect((await app.call('echo')).body).toEqual({ content });

    mock.onCall = () => ({ content, structuredContent: { total: 1 } });
    expect((await app.call('echo')).body).toEqual({ total: 1, text: 'Look:' });
    expect((await app.callOverMcp('echo')).at(-1).result).toEqual({
      content,
      structuredContent: { total: 1 },
    });

    mock.onCall = () => ({ content: [{ type: 'hologram', depth: 3 }], structuredContent: null });
    expect((await app.call('echo')).body).toBe('{"type":"hologram","depth":3}');
  });

  it.each([
    [{ ...textResult('No such city.'), isError: true }, 400, 'No such city.'],
    [{ content: [], isError: true }, 400, 'gave no reason'],
    [{ error: { code: -32602, message: 'city is required' } }, 400, 'city is required'],
    [
      { error: { code: -32603, message: 'No seats', data: { left: 0 } } },
      502,
      '-32603: No seats\n{"left":0}',
    ],
    [
      { ...textResult('Failed.'), structuredContent: { why: 'full' }, isError: true },
      400,
      'Failed.\n{"why":"full"}',
    ],
    [
      {
        content: [{ type: 'resource', resource: { uri: 'log://1', text: 'Disk full' } }],
        isError: true,
      },
      400,
      'Disk full',
    ],
    [{ content: 'private words' }, 502, 'malformed result'],
  ])('turns %j into a %i', async (result, status, detail) => {
    const { mock, app } = await start(dialect);
    mock.onCall = () => result;
    const reply = await app.call('echo');
    expect(reply).toMatchObject({ status, body: { detail: expect.stringContaining(detail) } });
    expect(reply.text + app.logs.join()).not.toContain('private words');
    expect((await app.status()).health).toBe('up');
  });

  it('passes progress on', async () => {
    const { mock, app } = await start(dialect);
    mock.onCall = ({ progress }) => {
      progress({ progress: 1, total: 2, message: 'Half' });
      return textResult('done');
    };
    expect(await app.callOverMcp('echo')).toMatchObject([
      { params: { progressToken: 'p', progress: 1, total: 2, message: 'Half' } },
      { result: textResult('done') },
    ]);
  });

  it.each(['destroy', 'end'])(
    'fails at once, with no retry, on the %s of its stream',
    async (cut) => {
      const { mock, app } = await start(dialect, { timeoutMs: 600_000 });
      mock.onCall = ({ stream }) => void stream[cut]();
      expect((await app.call('echo')).status).toBe(502);
      expect(mock.received('tools/call')).toHaveLength(1);

      mock.onCall = () => textResult('back');
      expect((await app.call('echo')).body).toBe('back');
    },
  );

  it.each([
    ['a reset', (response) => response.socket.resetAndDestroy(), 'closed the connection'],
    ['a 503', (response) => sendJson(response, 503, { error: 'no session store' }), 'status 503'],
    ['a 401', (response) => sendJson(response, 401, {}), 'refused the credentials'],
  ])('is not sent again after %s', async (_, refuse, detail) => {
    const { mock, app } = await start(dialect);
    await app.call('echo');
    mock.intercept = (body, response) => body?.method === 'tools/call' && (refuse(response), true);
    expect(await app.call('echo')).toMatchObject({
      status: 502,
      body: { detail: expect.stringContaining(detail) },
    });
    expect(mock.received('tools/call')).toHaveLength(2);
  });

  it('is cancelled upstream when it times out', async () => {
    const { mock, app } = await start(dialect, { timeoutMs: 1000 });
    mock.onCall = () => undefined;
    expect((await app.call('echo')).status).toBe(504);
    await vi.waitFor(() => {
      expect(mock.calls.map(({ stream }) => stream.closed)).toEqual([dialect !== 'sse']);
      expect(mock.received('notifications/cancelled')).toHaveLength(dialect === 'modern' ? 0 : 1);
    }, WAIT);
  });

  it('refuses a reply over the cap, and takes any number under it', async () => {
    const { mock, app } = await start(dialect, { maxResponseBytes: 2048 });
    expect((await app.call('echo', { text: 'x'.repeat(3000) })).body.detail).toContain(
      'more than 2048 bytes',
    );
    for (let round = 0; round < 5; round++)
      expect((await app.call('echo', { text: 'x'.repeat(1500) })).status).toBe(200);
    expect(mock.calls).toHaveLength(6);
  });

  it('leaves no socket open after the app has closed', async () => {
    const { mock, app } = await start(dialect);
    await app.call('echo');
    await app.close();
    if (dialect === 'legacy') expect(mock.sessions.size).toBe(0);
    const sockets = () =>
      new Promise((resolve) => mock.server.getConnections((_, count) => resolve(count)));
    await expect.poll(sockets, WAIT).toBe(0);
  });
});

describe('a lost session', () => {
  it.each([
    ['legacy', 404],
    ['legacy', 400],
    ['sse', 404],
  ])(
    'is renewed once for all the calls that a %s server refused with %i',
    async (dialect, status) => {
      const { mock, app } = await start(dialect);
      mock.lostSessionStatus = status;
      mock.sessions.clear();
      const texts = ['a', 'b', 'c', 'd'];
      const replies = await Promise.all(texts.map((text) => app.call('echo', { text })));
      expect(replies.map(({ body }) => body)).toEqual(texts);
      expect(mock.calls).toHaveLength(4);
      expect(mock.received('notifications/initialized')).toHaveLength(2);
    },
  );

  it('lets a call that is running finish', async () => {
    const { mock, app } = await start('legacy');
    let finish;
    mock.onCall = (call) =>
      call.arguments.text ? new Promise((resolve) => (finish = resolve)) : textResult('quick');
    const slow = app.call('echo', { text: 'slow' });
    await expect.poll(() => mock.calls, WAIT).toHaveLength(1);
    mock.sessions.clear();
    expect((await app.call('echo')).body).toBe('quick');
    finish(textResult('slow'));
    expect((await slow).body).toBe('slow');
  });

  it('costs a call no more than two attempts', async () => {
    const { mock, app } = await start('legacy');
    mock.intercept = (body) => body?.method === 'tools/call' && mock.sessions.clear();
    expect((await app.call('echo')).body.detail).toContain('does not keep its MCP session');
    expect(mock.received('tools/call')).toHaveLength(2);
  });

  it('is not read into an answer to the call itself', async () => {
    const { mock, app } = await start('legacy');
    const error = { code: -32602, message: 'No session is booked for that day.' };
    mock.intercept = (body, response) =>
      body?.method === 'tools/call' &&
      (sendJson(response, 400, { jsonrpc: '2.0', id: body.id, error }), true);
    expect((await app.call('echo')).body.detail).toBe(error.message);
    expect(mock.received('tools/call')).toHaveLength(1);
  });
});

it('does not send a call again when a 2026 server asks for more', async () => {
  const { mock, app } = await start('modern');
  mock.onCall = () => ({ resultType: 'input_required', requestState: 'again' });
  expect((await app.call('echo')).body.detail).toContain('further exchange');
  expect(mock.calls).toHaveLength(1);
});
