import { Ajv2020 } from 'ajv/dist/2020.js';
import { ParameterType, ToolRegistry } from 'nestjs-opal';
import { mcp } from 'nestjs-opal/mcp';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { z } from 'zod';
import { serveBothFaces, start, TOKENS } from '../host/faces.js';
import type { Service } from '../support/boot.js';
import { ALL, importer } from '../upstreams/importer.js';
import { mockUpstream, tool } from '../upstreams/mock-upstream.js';
import { connect } from './clients.js';
import { faultsForClients } from './strict-clients.js';

const SHAPE = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('box'), width: z.number(), label: z.string().optional() }),
  z.object({ kind: z.literal('dot') }),
]);
const PAIR = {
  type: 'array',
  items: [{ type: 'string' }, { type: 'number' }],
  additionalItems: false,
};
const raw = (jsonSchema: object) => ({ jsonSchema });

/** A declaration, its valid calls, and one that is not. */
const CASES: [string, any, object[], object][] = [
  [
    'list',
    [{ name: 'a', type: ParameterType.List, description: 'a', required: true }],
    [{ a: [1] }],
    {},
  ],
  ['record', z.record(z.string(), z.number()), [{ a: 1 }], { a: 'x' }],
  [
    'union',
    SHAPE,
    [
      { kind: 'box', width: 1 },
      { kind: 'dot', width: 'unread' },
    ],
    { kind: 'box' },
  ],
  [
    'tuple',
    z.object({ a: z.tuple([z.string(), z.number()]) }),
    [{ a: ['x', 1] }],
    { a: ['x', 'y'] },
  ],
  [
    'old_tuple',
    raw({ properties: { a: PAIR, b: { $ref: '#/properties/a/items/1' } } }),
    [{ a: ['x', 1], b: 2 }],
    { b: 'x' },
  ],
  [
    'not_tuple',
    raw({ properties: { a: { type: 'array', not: PAIR } } }),
    [{ a: [1, 'x'] }],
    { a: ['x', 1] },
  ],
  [
    'nullable',
    raw({ properties: { a: { type: ['array', 'null'] }, b: { type: 'array', nullable: true } } }),
    [{ a: null, b: null }, { a: [1] }],
    { a: 'x, y' },
  ],
  [
    'root_ref',
    raw({
      $ref: '#/$defs/node',
      $defs: {
        node: { properties: { id: { type: 'integer' }, next: { $ref: '#' } }, required: ['id'] },
      },
    }),
    [{ id: 1, next: { id: 2 } }],
    { id: 1, next: {} },
  ],
  [
    'condition_beside_tuple',
    raw({
      properties: {
        a: { prefixItems: [{ type: 'string' }] },
        b: {
          if: { properties: { kind: { const: 'box' } } },
          then: { properties: { width: { type: 'number' } } },
          unevaluatedProperties: false,
        },
      },
    }),
    [{ b: { kind: 'box', width: 1 } }],
    { b: { kind: 'box', width: 'wide' } },
  ],
];

let service: Service;
beforeAll(async () => {
  service = await serveBothFaces({});
  for (const [name, parameters] of CASES)
    service.app
      .get(ToolRegistry)
      .register({ name, description: 'A test.', parameters, handler: () => 'ran' });
});
afterAll(() => service.close());

const listOf = async (target, token = TOKENS.ada) =>
  (await (await connect('2026', target, token)).client.listTools()).tools;

it.each(CASES)(
  'lists %s so that every client takes it, and still checks all of it',
  async (name, _parameters, valid, invalid) => {
    const { client, call } = await connect('v1', service, TOKENS.ada);
    const { inputSchema } = (await client.listTools()).tools.find((one) => one.name === name);
    expect(faultsForClients(inputSchema)).toEqual([]);
    const takes = new Ajv2020({ strict: false }).compile(inputSchema);
    for (const args of valid)
      expect([takes(args), (await call(name, args)).isError]).toEqual([true, undefined]);
    expect((await call(name, invalid)).isError).toBe(true);
  },
);

it('words what the listing cannot say', async () => {
  const [, , union, tuple] = await listOf(service);
  expect(union.inputSchema).toMatchObject({
    description: 'Send either {kind: "box", width, label?}, or {kind: "dot"}.',
    required: ['kind'],
  });
  expect(tuple.inputSchema.properties.a.description).toBe('Items in order: string, number.');
});

it("lists schemas as declared on request, with the tool's title and hints", async () => {
  const exact = await start({ opal: { extensions: [mcp({ schemas: 'exact' })] } });
  const annotations = { destructiveHint: false, readOnlyHint: true };
  exact.app.get(ToolRegistry).register({
    name: 'it',
    title: 'Draw',
    description: 'A test.',
    parameters: SHAPE,
    annotations,
    handler() {},
  });
  expect(await listOf(exact)).toMatchObject([
    {
      title: 'Draw',
      annotations: { destructiveHint: false, readOnlyHint: false },
      inputSchema: { oneOf: { length: 2 } },
    },
  ]);
});

it("keeps an upstream's title and hints, but not its claim to be read-only", async () => {
  const annotations = {
    title: 'Find',
    readOnlyHint: true,
    openWorldHint: false,
    idempotentHint: 'yes',
  };
  const { url } = await mockUpstream([{ ...tool('find'), annotations }]);
  const [listed] = await listOf(await importer({ upstreams: [{ name: 'a', url }] }), ALL);
  expect([listed.title, listed.annotations]).toEqual([
    'Find',
    { readOnlyHint: false, openWorldHint: false },
  ]);
});
