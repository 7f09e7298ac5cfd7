import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { Ajv } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';

export const SUITE = fileURLToPath(
  new URL('../../../shared/corpora/schema-suite.json', import.meta.url),
);

const DRAFTS = {
  draft7: ['http://json-schema.org/draft-07/schema#', Ajv],
  'draft2019-09': ['https://json-schema.org/draft/2019-09/schema', Ajv2019],
  'draft2020-12': ['https://json-schema.org/draft/2020-12/schema', Ajv2020],
} as const;

const OPTIONS = {
  strict: false,
  meta: false,
  validateSchema: false,
  validateFormats: false,
  ownProperties: true,
};
const REMOTE =
  /"\$ref":"(?:https?:\/\/json-schema\.org|[^"]*(?:dynamic-ref|detached-dynamicref)\.json|tree\.json)/;
/** Plain Ajv cannot follow their references. All that they ask of a value is text in some places. */
const BEYOND_AJV = /^A \$dynamicRef|uris and defs|^URN ref with nested/;

type Row = [keyof typeof DRAFTS, string, string, any, [unknown, 0 | 1][]];

/** Each schema of the suite as a tool's one parameter, `x`. */
export function loadSuite() {
  const rows: Row[] = existsSync(SUITE) ? JSON.parse(readFileSync(SUITE, 'utf8')).groups : [];
  return rows.map(([draft, file, description, schema, instances]) => {
    const [$schema, Validator] = DRAFTS[draft];
    // With an `$id` of its own, a schema's references stay relative to it.
    const x = /"\$\w*[rR]ef"/.test(JSON.stringify(schema))
      ? { $id: 'https://suite.test/x', ...schema }
      : schema;
    const jsonSchema = { $schema, type: 'object', properties: { x }, required: ['x'] };
    const isRemote = REMOTE.test(JSON.stringify(schema));
    let check: ((value: unknown) => unknown) | undefined;
    /** By the suite's label if it has the value, and otherwise by plain Ajv. */
    const isValid = (value: unknown) => {
      const labelled = instances.find(([instance]) => isDeepStrictEqual(instance, value));
      if (labelled) return labelled[1] === 1;
      if (BEYOND_AJV.test(description)) return isLikeValid(value, instances);
      return (check ??= new Validator(OPTIONS).compile(schema))(value);
    };
    return { draft, file, description, jsonSchema, instances, isRemote, isValid };
  });
}

/** Whether a valid instance differs from the value only in its texts. */
function isLikeValid(value: unknown, instances: Row[4]): boolean {
  const form = (of: unknown) =>
    JSON.stringify(of, (_name, inner) => (typeof inner === 'string' ? '' : inner));
  return instances.some(([instance, label]) => label === 1 && form(instance) === form(value));
}

export type Group = ReturnType<typeof loadSuite>[number];
