import { ToolRegistry } from 'nestjs-opal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';
import { GreetingTools, TOKENS, WRITER } from './fixtures.js';

describe.each(ADAPTERS)('routes on %s', (adapter) => {
  let service: Service;
  beforeAll(async () => {
    service = await boot({ adapter, opal: { tokens: TOKENS }, providers: [GreetingTools] });
  });
  afterAll(() => service.close());

  const post = (path: string, body: unknown = { parameters: { name: 'Ada' } }) =>
    service.request('POST', path, { token: WRITER, body });
  const discover = (etag?: string) =>
    service.request('GET', '/discovery', { headers: etag ? { 'if-none-match': etag } : {} });

  it('serves the manifest with no token, and four keys to a parameter', async () => {
    const reply = await discover();
    expect(reply.status).toBe(200);
    expect(reply.headers.get('content-type')).toBe('application/json; charset=utf-8');
    expect(reply.body).toEqual({
      functions: [
        {
          name: 'greet_person',
          description: 'Greets a person.',
          endpoint: '/tools/greet_person',
          http_method: 'POST',
          parameters: [
            {
              name: 'name',
              type: 'string',
              description: expect.stringContaining('Who is greeted'),
              required: true,
            },
            {
              name: 'ending',
              type: 'string',
              description: expect.stringContaining('What follows'),
              required: false,
            },
          ],
        },
        {
          name: 'save_card',
          description: 'Saves a card.',
          endpoint: '/cards/save',
          http_method: 'POST',
          parameters: [],
        },
      ],
    });
  });

  it('answers 304 only to the current ETag', async () => {
    const etag = (await discover()).headers.get('etag')!;
    expect(etag).toMatch(/^"[\w-]+"$/);
    for (const known of [etag, `W/${etag}`, `"old", ${etag}`, '*']) {
      expect(await discover(known)).toMatchObject({ status: 304, text: '' });
    }
    expect((await discover('"old"')).status).toBe(200);
  });

  describe.each(['<path>', '<path>/', '/discovery<path>', '/discovery<path>/'])(
    'spelt %s',
    (pattern) => {
      const spell = (path: string) => pattern.replace('<path>', path);

      it.each([
        ['/discovery', { functions: expect.any(Array) }],
        ['/health', { status: 'ok' }],
        ['/ready', { ready: true }],
      ])('answers GET %s', async (path, body) => {
        expect(await service.request('GET', spell(path))).toMatchObject({ status: 200, body });
      });

      it.each([
        ['/tools/greet_person', { name: 'Ada' }, { greeting: 'Hello, Ada' }],
        ['/tools/greet-person', { name: 'Ada' }, { greeting: 'Hello, Ada' }],
        ['/tools/Greet_Person', { name: 'Ada' }, { greeting: 'Hello, Ada' }],
        ['/cards/save', {}, { saved: true }],
        ['/tools/save_card', {}, { saved: true }],
        ['/tools/save-card', {}, { saved: true }],
      ])('answers and guards POST %s', async (path, parameters, body) => {
        expect(await post(spell(path), { parameters })).toMatchObject({ status: 200, body });
        expect((await service.request('POST', spell(path), { body: { parameters } })).status).toBe(
          401,
        );
      });
    },
  );

  it.each([
    ['GET', '/tools/greet_person'],
    ['GET', '/discovery/other'],
    ['GET', '/health/other'],
    ['POST', '/cards/save/other'],
    ['POST', '/tools/greet_person/other'],
    ['POST', '/tools/constructor'],
    ['POST', '/discovery/admin/tokens'],
  ])('has nothing at %s %s', async (method, path) => {
    expect((await service.request(method, path, { token: WRITER })).status).toBe(404);
  });

  it('takes parameters with no envelope, and an envelope with unknown keys', async () => {
    for (const body of [
      { name: 'Ada' },
      { name: 'Ada', environment: { execution_mode: 'headless' } },
      { parameters: { name: 'Ada' }, next_year: { a: 1 }, auth_credentials: [] },
    ]) {
      expect((await post('/tools/greet_person', body)).body).toEqual({ greeting: 'Hello, Ada' });
    }
  });

  it('calls a tool with no parameters without a body', async () => {
    const reply = await service.request('POST', '/cards/save', { token: WRITER });
    expect(reply).toMatchObject({ status: 200, body: { saved: true } });
  });

  it('shows a tool registered at run time at once, until it is removed', async () => {
    const registry = service.app.get(ToolRegistry);
    const etag = (await discover()).headers.get('etag')!;
    registry.register({ name: 'late_tool', description: 'Comes late.', handler: () => 'here' });
    expect((await discover(etag)).body.functions.at(-1).name).toBe('late_tool');
    expect((await service.call('late-tool', {}, WRITER)).body).toBe('here');

    expect(registry.remove('late_tool')).toBe(true);
    expect(registry.remove('late_tool')).toBe(false);
    expect((await discover(etag)).status).toBe(304);
    expect((await service.call('late-tool', {}, WRITER)).status).toBe(404);
  });

  it('refuses a new route once the app has started', () => {
    const late = { name: 'late', description: 'Comes late.', endpoint: '/late', handler: () => 1 };
    expect(() => service.app.get(ToolRegistry).register(late)).toThrow(/would need a new route/);
  });
});
