import { existsSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { ToolRegistry } from 'nestjs-opal';
import { expect, it } from 'vitest';
import { doubling } from '../parameters/schemas.js';
import { importer } from './importer.js';
import { mockUpstream, tool } from './mock-upstream.js';

const CORPUS = new URL('../../../shared/corpora/mcp-tools.json', import.meta.url);

/** Ajv does not read draft 4's flags. */
function withNumericBounds(this: any, key: string, value: unknown) {
  if (!/^exclusiveM..imum$/.test(key) || typeof value !== 'boolean') return value;
  return value ? this[key.replace('exclusiveM', 'm')] : undefined;
}

/** Mostly valid values. Ajv has the last word. */
function valuesOf(schema: any): fc.Arbitrary<unknown> {
  if ('const' in schema) return fc.constant(schema.const);
  if (schema.enum) return fc.constantFrom(...schema.enum);
  const { anyOf, oneOf, ...rest } = schema;
  const branches =
    anyOf ?? oneOf ?? (Array.isArray(rest.type) && rest.type.map((type) => ({ type })));
  if (branches) return fc.oneof(...branches.map((branch) => valuesOf({ ...rest, ...branch })));
  const { type, minimum: min = 1, maximum: max = min + 9, properties = {}, required = [] } = schema;
  if (type === 'null') return fc.constant(null);
  if (type === 'boolean') return fc.boolean();
  if (type === 'integer' || type === 'number')
    return fc.integer({ min: Math.min(Math.ceil(min), Math.floor(max)), max: Math.floor(max) });
  if (type === 'array')
    return fc.array(valuesOf(schema.items ?? {}), { minLength: schema.minItems, size: 'xsmall' });
  if (schema.pattern) return fc.stringMatching(new RegExp(schema.pattern));
  if (schema.$ref) return fc.constant({});
  if (schema.minLength || schema.maxLength) return fc.constant('a'.repeat(schema.minLength || 1));
  if (type !== 'object') return fc.constantFrom('some text', '12', 'true', '2030-03-05T14:30');
  const names = [...Object.keys(properties), ...required];
  if (schema.additionalProperties === undefined) names.push('not_declared_anywhere');
  const fields = names.map((name) => [name, valuesOf(properties[name] ?? {})]);
  return fc.record(Object.fromEntries(fields), { requiredKeys: required, noNullPrototype: true });
}

it('imports the tools of real servers, and changes no valid call', async ({ skip }) => {
  skip(!existsSync(CORPUS), `The corpus of tools is not at ${CORPUS.pathname}`);
  const tools = JSON.parse(readFileSync(CORPUS, 'utf8'))
    .servers.flatMap((server) => server.tools)
    .map((each, at) => ({ ...each, name: `tool${at}` }));
  const mock = await mockUpstream(tools);
  const service = await importer({ upstreams: [{ name: 'real', url: mock.url }] });
  expect(await service.upstreams()).toMatchObject([{ tools: { length: 787 }, skipped: [] }]);

  const ajv = new Ajv({
    strict: false,
    validateSchema: false,
    validateFormats: false,
    code: { optimize: false },
  });
  const registry = service.app.get(ToolRegistry);
  const withNoCall: unknown[] = [];
  for (const [seed, { name, inputSchema }] of tools.entries()) {
    const isValid = ajv.compile(JSON.parse(JSON.stringify(inputSchema), withNumericBounds));
    const calls = fc.sample(valuesOf(inputSchema), { seed, numRuns: 12 }).filter((v) => isValid(v));
    for (const call of calls)
      expect(await registry.get(name)!.parameters.read(structuredClone(call)), name).toEqual(call);
    if (calls.length === 0) withNoCall.push([name, isValid.errors]);
    // What is read is what is sent, so a sample of whole round trips keeps this quick.
    if (calls.length === 0 || seed % 10 > 0) continue;
    await service.run(name, calls[0] as object);
    expect([mock.calls.at(-1), mock.lastArguments]).toEqual([name, calls[0]]);
  }
  expect(withNoCall).toEqual([]);
}, 60_000);

it('skips a schema that explodes, and lists the others as their upstream does', async () => {
  const published = { type: 'boolean', default: false };
  const inputSchema = { type: 'object', properties: { published } };
  const mock = await mockUpstream([
    tool('explodes', { inputSchema: doubling('anyOf') }),
    tool('update', { inputSchema }),
    tool('empty', { inputSchema: undefined }),
  ]);
  const service = await importer({ upstreams: [{ name: 'cms', url: mock.url }] });
  expect((await service.upstreams())[0].skipped).toEqual([
    { name: 'explodes', reason: expect.stringContaining('too complex') },
  ]);
  expect((await service.names()).sort()).toEqual(['empty', 'update']);
  expect(JSON.stringify((await service.rpc('tools/list')).body)).toContain('default');
  await service.run('update', { id: 7 });
  expect(mock.lastArguments).toEqual({ id: 7 });
});
