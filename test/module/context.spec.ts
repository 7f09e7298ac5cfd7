import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { IsString, ValidateBy } from 'class-validator';
import { type ToolContext, ToolParam, ToolRegistry } from 'nestjs-opal';
import { Observable } from 'rxjs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';
import { TOKENS, WRITER } from './fixtures.js';

const auth = { provider: 'OptiID', credentials: { access_token: 'user-access-token' } };
const eventually = (check: () => void) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

describe.each(ADAPTERS)('the context on %s', (adapter) => {
  let service: Service;
  let context: ToolContext;
  beforeEach(async () => {
    context = undefined as never;
    service = await boot({ adapter, opal: { tokens: TOKENS, timeoutMs: 30 } });
  });
  afterEach(() => service.close());

  function serve(work: () => unknown = () => {}, options = {}) {
    service.app.get(ToolRegistry).register({
      name: 'probe',
      description: 'Keeps its context.',
      timeoutMs: 25_000,
      ...options,
      handler: (_params, given) => ((context = given), work()),
    });
  }
  const post = (options = {}) =>
    service.request('POST', '/tools/probe', { token: WRITER, body: {}, ...options });

  // Not `fetch`: after an abort it opens a spare connection, which holds up the server's close.
  async function callAndLeave() {
    const headers = { authorization: `Bearer ${WRITER}` };
    const client = httpRequest(`${service.url}/tools/probe`, { method: 'POST', headers }).end();
    await eventually(() => expect(context).toBeDefined());
    await once(client.destroy(), 'error');
  }

  it('holds the token, the envelope and the request', async () => {
    serve();
    const { id, secret } = await service.issue({ default: 'write' }, { name: 'Opal' });
    await post({
      token: secret,
      headers: { 'x-opal-thread-id': 'from-header', 'x-opal-instance-id': 'i-1' },
      body: {
        parameters: {},
        auth,
        environment: { execution_mode: 'headless' },
        chat_metadata: { thread_id: 't-1' },
      },
    });
    expect(context.token).toEqual({ id, name: 'Opal', scopes: { default: 'write' } });
    expect(context.auth).toEqual(auth);
    expect(context).toMatchObject({ executionMode: 'headless', threadId: 't-1' });
    expect(context.request.headers['x-opal-instance-id']).toBe('i-1');
    expect(service.logs.at(-1)).toContain(`request=${context.requestId}`);
    const { progress } = context;
    expect(() => progress(1, 2)).not.toThrow();

    const shown = JSON.stringify(context) + inspect(context, { depth: 9 });
    expect(shown).not.toContain(secret);
    expect(shown).not.toContain('user-access-token');
  });

  it('has defaults where the envelope is odd or silent', async () => {
    serve();
    const body = { parameters: {}, auth: 'x', environment: 1, chat_metadata: null };
    await post({ body, headers: { 'x-opal-thread-id': 'from-header' } });
    expect(context).toMatchObject({ executionMode: 'interactive', threadId: 'from-header' });
    expect(context.auth).toBeUndefined();
  });

  it('gives a public tool the token only if it is valid', async () => {
    serve(() => context.token?.name, { access: 'public' });
    expect((await post()).body).toBe('writer');
    expect((await post({ token: 'wrong' })).text).toBe('null');
  });

  it("aborts the signal at the module's timeout, and answers 504 even if the handler returns then", async () => {
    serve(() => once(context.signal, 'abort'), { timeoutMs: undefined });
    const reply = await post();
    expect(reply).toMatchObject({
      status: 504,
      body: { detail: expect.stringContaining('30 ms') },
    });
    expect(context.signal.reason.name).toBe('TimeoutError');
  });

  it('survives a handler that fails after its timeout, and shows it an aborted signal', async () => {
    let fail!: (error: Error) => void;
    serve(() => new Promise((_, reject) => (fail = reject)), { timeoutMs: 10 });
    expect((await post()).status).toBe(504);
    fail(new Error('late'));
    expect(context.signal.aborted).toBe(true);
    expect((await service.request('GET', '/health')).status).toBe(200);
  });

  it('does not start a handler whose parameters were validated too late', async () => {
    let pass!: (valid: boolean) => void;
    const verdict = new Promise<boolean>((resolve) => (pass = resolve));
    class SlowParams {
      @ToolParam('Checked slowly')
      @IsString()
      @ValidateBy({ name: 'slow', async: true, validator: { validate: () => verdict } })
      text!: string;
    }
    serve(undefined, { parameters: SlowParams, timeoutMs: 10 });
    expect((await post({ body: { text: 'a' } })).status).toBe(504);
    pass(true);
    await service.request('GET', '/health');
    expect(context).toBeUndefined();
  });

  it("lets a tool's timeout outlast the module's", async () => {
    serve(() => sleep(90, 'done'));
    expect((await post()).body).toBe('done');
  });

  it('aborts the signal when the client leaves, and logs no fault', async () => {
    serve(() => sleep(25_000, null, { signal: context.signal }));
    await callAndLeave();
    await eventually(() => expect(service.logs.at(-1)).toContain('outcome=cancelled'));
    expect(context.signal.reason.name).toBe('AbortError');
  });

  it('shows an aborted signal to a handler that first looks after the client left', async () => {
    let finish!: (value?: unknown) => void;
    serve(() => new Promise((resolve) => (finish = resolve)));
    await callAndLeave();
    const { request } = context as any;
    await eventually(() => expect(request.socket.closed).toBe(true));
    const { signal } = context;
    await eventually(() => expect(signal.aborted).toBe(true));
    finish();
  });

  it('unsubscribes from an Observable when the client leaves', async () => {
    const tearDown = vi.fn();
    serve(() => new Observable(() => tearDown));
    await callAndLeave();
    await eventually(() => expect(tearDown).toHaveBeenCalledOnce());
  });

  it.each(['during', 'after'])(
    'leaves the signal of an answered call alone, read %s it',
    async (when) => {
      serve(() => when === 'during' && context.signal.aborted);
      await post();
      await service.request('GET', '/health');
      expect(context.signal.aborted).toBe(false);
    },
  );

  it('finishes a running call before the app closes', async () => {
    let finish!: (value: string) => void;
    serve(() => new Promise((resolve) => (finish = resolve)));
    const reply = post();
    await eventually(() => expect(context).toBeDefined());
    const closed = service.close();
    await sleep(50);
    finish('done');
    expect((await reply).body).toBe('done');
    await closed;
  });
});
