import { ToolRegistry } from 'nestjs-opal';
import { expect, it } from 'vitest';
import { overMcp, start, TOKENS } from '../host/faces.js';
import { descriptions, reader, withX } from './read.js';

const TEAMS = [
  { const: 17, title: 'Sales', description: 'Wins customers.' },
  { const: 42, title: 'Support' },
  { const: 43 },
];
const TEXT = { type: 'string' };

it.each([
  [{ oneOf: TEAMS }, 'One of 17 (Sales: Wins customers), 42 (Support), 43.'],
  [
    { description: 'Teams', type: 'array', items: { anyOf: TEAMS.slice(1) } },
    'Teams. Items: integer (one of 42 (Support), 43).',
  ],
  [{ const: 'a', description: 'Its own' }, 'Its own. Exactly a.'],
  [
    { type: 'array', items: { ...TEXT, description: 'A host name.' } },
    'Items: string - A host name.',
  ],
  [{ type: 'array', items: { description: 'A row' } }, 'Items: any - A row.'],
  [{ description: 'A note', anyOf: [TEXT, { type: 'null' }], default: null }, 'A note'],
  [{ type: ['string', 'integer', 'null'] }, 'Either string or integer.'],
  [{ type: ['integer', 'null'] }, 'May be null.'],
])('words %j so that it can be read back', (schema, expected) => {
  expect(descriptions(withX(schema)).x).toBe(expected);
});

it('says in a refusal what the choices mean', async () => {
  expect((await reader(withX({ oneOf: TEAMS }))({ x: 'Support' })).refusal).toContain(
    '42 (Support)',
  );
});

it("reads text that holds a list as that list, on Opal's face alone", async () => {
  const service = await start({});
  service.app.get(ToolRegistry).register({
    name: 'it',
    description: 'A test.',
    parameters: withX({ anyOf: [TEXT, { type: 'array', items: TEXT }] }),
    handler: (params) => params,
  });
  const fromOpal = async (x) => (await service.call('it', { x }, TOKENS.ada)).body.x;
  expect(await fromOpal('["a","b"]')).toEqual(['a', 'b']);
  for (const text of ['a, b', '[draft] a', '[{"a": 1}]']) expect(await fromOpal(text)).toBe(text);
  const [result] = await overMcp(service, [['it', { x: '["a","b"]' }]]);
  expect(result.structuredContent).toEqual({ x: '["a","b"]' });
});

it('cuts no character in half, in a refusal, the log or the audit log', async () => {
  const service = await start({});
  const parameters = withX({ type: 'integer' });
  service.app
    .get(ToolRegistry)
    .register({ name: 'it', description: 'A test.', parameters, handler() {} });
  const texts: string[] = [];
  for (const x of ['😀'.repeat(200), `a${'😀'.repeat(200)}`]) {
    const body = { parameters: { x }, chat_metadata: { thread_id: x } };
    texts.push((await service.request('POST', '/tools/it', { token: TOKENS.ada, body })).text);
  }
  texts.push((await service.admin('GET', '/audit')).text, JSON.stringify(service.logs));
  for (const text of texts)
    expect([text.includes('😀…'), /\\ud83d/.test(text)]).toEqual([true, false]);
});
