import { readFileSync } from 'node:fs';
import fc from 'fast-check';

export const CORPUS = new URL('../../../shared/corpora/mcp-tools.json', import.meta.url);

/** Ajv does not read draft 4's flags. */
export function withNumericBounds(this: any, key: string, value: unknown) {
  if (!/^exclusiveM..imum$/.test(key) || typeof value !== 'boolean') return value;
  return value ? this[key.replace('exclusiveM', 'm')] : undefined;
}

/** Mostly valid values. Ajv has the last word. */
export function valuesOf(schema: any): fc.Arbitrary<unknown> {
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

export const realTools = () =>
  JSON.parse(readFileSync(CORPUS, 'utf8'))
    .servers.flatMap((server) => server.tools)
    .map((each, at) => ({ ...each, name: `tool${at}` }));
