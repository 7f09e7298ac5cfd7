import { applyDecorators } from '@nestjs/common';
import { IsInt } from 'class-validator';
import { Interaction, RequiresAuth, Resource, Tool, ToolRegistry } from 'nestjs-opal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';

class Count {
  @IsInt() count!: number;
}
const description = 'Does it.';
const DOCUMENT = { $type: 'Document', body: 'Hello' };

class Cards {
  @Interaction({ name: 'save', description, scope: 'notes' }) save(params: Count) {
    return params;
  }
  @Interaction({ name: 'slow', description, timeoutMs: 20 }) slow() {
    return new Promise(() => {});
  }
  @Tool({ name: 'edit', description, scope: 'notes', uiResource: 'ui://linked' }) edit() {}
  @Tool({ name: 'view', description, scope: 'views', access: 'read', uiResource: 'ui://linked' })
  view() {}
  @Tool({ name: 'open', description, access: 'public', uiResource: 'ui://open' }) open() {}
  @Tool({ name: 'peek', description, access: 'public', uiResource: 'ui://own' }) peek() {}
  @Resource({ uri: 'ui://linked' }) async linked() {
    return DOCUMENT;
  }
  @Resource({ uri: 'ui://open', mimeType: 'text/html' }) page() {
    return '<p>';
  }
  @Resource({ uri: 'ui://own', scope: 'own' }) own() {
    return Buffer.from('hi');
  }
  @Resource({ uri: 'notes://note/{id}.txt' }) note({ id }: { id: string }) {
    return id === 'broken' ? { not: 'a document' } : id;
  }
}

describe.each(ADAPTERS)('cards on %s', (adapter) => {
  let service: Service;
  let all: string;
  const secret = async (scopes: Record<string, string>) => (await service.issue(scopes)).secret;
  const post = (path: string, body: unknown, token?: string) =>
    service.request('POST', path, { body, token });
  const read = (uri: string, token?: string) => post('/resources/read', { uri }, token);
  beforeAll(async () => {
    service = await boot({ adapter, providers: [Cards] });
    all = await secret({ '*': 'write' });
  });
  afterAll(() => service.close());

  it('lists links in discovery, and no interaction', async () => {
    const { functions } = (await service.request('GET', '/discovery')).body;
    expect(functions.map(({ name, ui_resource }: any) => `${name} ${ui_resource}`)).toEqual([
      'edit ui://linked',
      'view ui://linked',
      'open ui://open',
      'peek ui://own',
    ]);
  });

  it.each(['', '/discovery'].flatMap((before) => ['', '/'].map((end) => [before, end])))(
    'answers below %j and with the end %j',
    async (before, end) => {
      const parameters = { count: '2', displayOnly: 'x' };
      for (const [path, body] of [
        ['execute', { name: 'save' }],
        ['execute', { interaction_name: 'save' }],
        ['save', {}],
      ] as const) {
        expect(
          (await post(`${before}/interactions/${path}${end}`, { ...body, parameters }, all)).body,
        ).toEqual({ count: 2 });
      }
      expect(
        (await post(`${before}/resources/read${end}`, { uri: 'ui://linked' }, all)).body,
      ).toEqual({
        uri: 'ui://linked',
        mimeType: 'application/vnd.opal.proteus+json',
        text: JSON.stringify(DOCUMENT),
      });
    },
  );

  it('keeps tools and interactions apart', async () => {
    const replies = [
      await post('/tools/save', {}, all),
      await post('/interactions/edit', {}, all),
      await post('/interactions/execute', { name: 'edit' }, all),
    ];
    expect(replies.map(({ status }) => status)).toEqual([404, 404, 404]);
  });

  it('gives an interaction the scopes, validation, timeout and audit of a tool', async () => {
    const run = async (body: object, token?: string) =>
      (await post('/interactions/execute', body, token)).body.code;
    expect(await run({ name: 'nothing' })).toBe('missing_token');
    expect(await run({ name: 'save' }, await secret({ notes: 'read' }))).toBe('insufficient_scope');
    expect(await run({ name: 'save', count: 1 }, all)).toBe('invalid_parameters');
    expect(await run({}, all)).toBe('invalid_parameters');
    expect(await run({ name: 'slow' }, all)).toBe('timeout');
    expect((await service.admin('GET', '/audit?tool=slow')).body.entries).toMatchObject([
      { outcome: 'timeout' },
    ]);
  });

  it("guards a resource by its own scope, else a linked tool's, else the default", async () => {
    const statuses = (token?: string) =>
      Promise.all(
        ['ui://own', 'ui://linked', 'ui://open', 'notes://note/1.txt', 'ui://none'].map(
          async (uri) => (await read(uri, token)).status,
        ),
      );
    expect(await statuses()).toEqual([401, 401, 200, 401, 401]);
    expect(await statuses(await secret({ own: 'read' }))).toEqual([200, 403, 200, 403, 404]);
    expect(await statuses(await secret({ notes: 'read' }))).toEqual([403, 200, 200, 403, 404]);
    expect(await statuses(await secret({ views: 'read' }))).toEqual([403, 200, 200, 403, 404]);
    expect(await statuses(await secret({ default: 'read' }))).toEqual([403, 403, 200, 200, 404]);
  });

  it('serves text, bytes and placeholders, and nothing else', async () => {
    expect((await read('ui://open')).body).toEqual({
      uri: 'ui://open',
      mimeType: 'text/html',
      text: '<p>',
    });
    expect((await read('ui://own', all)).body).toMatchObject({
      mimeType: 'application/octet-stream',
      blob: 'aGk=',
    });
    expect((await read('notes://note/a%2Fb.txt', all)).body).toMatchObject({
      mimeType: 'text/plain',
      text: 'a%2Fb',
    });
    expect((await read('notes://note/a/b.txt', all)).status).toBe(404);
    expect((await read('notes://note/broken.txt', all)).status).toBe(500);
  });

  it('opens only the linked URI of a template', async () => {
    const registry = service.app.get(ToolRegistry);
    registry.register({
      name: 'demo',
      description,
      access: 'public',
      uiResource: 'notes://note/demo.txt',
      handler() {},
    });
    const statuses = [
      (await read('notes://note/demo.txt')).status,
      (await read('notes://note/payroll.txt')).status,
    ];
    registry.remove('demo');
    expect(statuses).toEqual([200, 401]);
  });

  it('refuses a link to nothing at run time too', () => {
    const register = () =>
      service.app
        .get(ToolRegistry)
        .register({ name: 'late', description, uiResource: 'ui://none', handler() {} });
    expect(register).toThrow('no resource has that URI');
  });

  it.each([
    [Interaction({ name: 'edit', description }), 'the name "edit" is already taken by Cards.edit'],
    [Interaction({ name: 'execute', description }), 'cannot be named "execute"'],
    [Tool({ name: 'lost', description, uiResource: 'ui://none' }), 'no resource has that URI'],
    [Resource({ uri: 'ui://own' }), 'already taken by Cards.own'],
    [Resource({ uri: 'no scheme' }), 'is not legal'],
    [
      applyDecorators(
        Resource({ uri: 'ui://mine' }),
        RequiresAuth({ provider: 'OptiID', scopeBundle: 'tasks' }),
      ),
      'cannot have @RequiresAuth',
    ],
  ])('fails start-up on mistake %#', async (Mistake, cause) => {
    class Other {
      @Mistake run() {}
    }
    await expect(boot({ adapter, providers: [Cards, Other] })).rejects.toThrow(
      new RegExp(`^Other.run: .*${cause}`),
    );
  });
});
