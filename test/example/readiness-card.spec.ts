import { existsSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import type { OpalTestClient } from 'nestjs-opal/testing';
import { UI } from 'nestjs-opal/ui';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { createExampleClient } from './example-client.js';
import { PROPOSAL } from './proposal.js';

const SCHEMA = new URL('../../../shared/proteus/public-schema.json', import.meta.url);

let opal: OpalTestClient;
let card;

beforeAll(async () => {
  opal = (await createExampleClient()).as({ scopes: { experiments: 'read' } });
  const tool = (await opal.discover()).functions.find(({ endpoint }) => endpoint === '/analyze');
  const { body } = await opal.readResource(tool!.ui_resource!);
  expect(body.mimeType).toBe(UI.MIME_TYPE);
  card = JSON.parse(body.text);
});
afterAll(() => opal?.close());

const analyze = async (changes) =>
  (await opal.call('test_readiness_analyzer', { ...PROPOSAL, ...changes })).body;

/** The values that Proteus would draw. A path that is missing from the data fails the test. */
function draw(node, data, item?) {
  if (Array.isArray(node)) return node.flatMap((child) => draw(child, data, item));
  if (!node?.$type) return node === undefined ? [] : [node];
  const read = () => {
    const keys = node.path.split('/').slice(1);
    const value = node.path === '' ? item : keys.reduce((parent, key) => parent?.[key], data);
    expect(value, node.path).toBeDefined();
    return value;
  };
  switch (node.$type) {
    case 'Value':
      return [read()];
    case 'Length':
      return [read().length];
    case 'Map':
      return read().flatMap((each) => draw(node.children, data, each));
    case 'Show': {
      const [left, right] = draw(node.when['=='] ?? node.when['>'], data, item);
      const holds = '==' in node.when ? left === right : left > right;
      return holds ? draw(node.children, data, item) : [];
    }
    default:
      return draw(node.children, data, item);
  }
}

const leaves = (value) =>
  typeof value === 'object' ? Object.values(value).flatMap(leaves) : [value];

it.each([
  ['Ready', {}],
  ['Needs work', { daily_traffic: 1000 }],
  ['Not ready', { daily_traffic: 10, hypothesis: 'Add reviews', number_of_variations: 6 }],
])(
  'binds only paths that exist, and shows the whole of a result that is "%s"',
  async (label, changes) => {
    const result = await analyze(changes);
    const drawn = draw(card.body, result);
    expect(drawn.filter((text) => /^(Ready|Needs work|Not ready)$/.test(text))).toEqual([label]);
    expect(drawn).toEqual(expect.arrayContaining(leaves({ ...result, readiness_status: label })));
    expect(drawn.includes('To improve the hypothesis')).toBe(label === 'Not ready');
  },
);

it("is valid by Proteus's own schema", ({ skip }) => {
  skip(!existsSync(SCHEMA), `Proteus's schema is not at ${SCHEMA.pathname}`);
  const { definitions } = JSON.parse(readFileSync(SCHEMA, 'utf8'));
  const validate = new Ajv({ strict: false, inlineRefs: false }).compile({
    definitions,
    $ref: '#/definitions/ProteusDocument',
  });
  expect(validate(card)).toBe(true);
  expect(validate({ ...card, body: [...card.body, { $type: 'Badge', intent: 'red' }] })).toBe(
    false,
  );
}, 120_000);
