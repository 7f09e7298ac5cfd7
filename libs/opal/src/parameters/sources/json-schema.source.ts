import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { fullFormats } from 'ajv-formats/dist/formats.js';
import { isRecord } from '../../../../protocol/src/index.js';
import { DeclarationError } from '../../failures/declaration-error.js';
import { FailureException } from '../../failures/failure.js';
import { type Fault, foreignFault, invalidParameters, MAX_FAULTS, valueAt } from '../fault.js';
import { compilePattern, type JsonSchema } from '../schema/json-schema.js';
import type { ParameterSource } from '../source.js';

/** Put beside each `$ref`, to count how often references are followed. */
const STEP = 'opalStep';
const STEPS_PER_CHARACTER = 50;

export function jsonSchemaSource(given: JsonSchema, origin: string): ParameterSource {
  const schema: JsonSchema = { type: 'object', ...given };
  const hasRefs = JSON.stringify(schema).includes('"$ref":"');
  let stepsLeft = 0;
  // Ajv tries each branch of a recursive union in full, which input can make take 2^depth.
  const step = (): boolean => {
    if (stepsLeft-- > 0) return true;
    throw new FailureException(
      invalidParameters([{ path: [], message: 'are too deeply nested to check' }]),
    );
  };
  const check = compile(schema, hasRefs, step, origin);

  return {
    schema,
    isAuthority: true,
    validate(value) {
      if (hasRefs) stepsLeft = STEPS_PER_CHARACTER * JSON.stringify(value).length;
      return { value, faults: check(value) ? [] : faultsOf(check.errors ?? [], value) };
    },
  };
}

function compile(
  schema: JsonSchema,
  hasRefs: boolean,
  step: () => boolean,
  origin: string,
): ValidateFunction {
  const isOldDraft = /draft-0\d\/schema|"items":\[/.test(JSON.stringify(schema));
  // One instance each, so that no `$id` is seen by another tool. It has no way to load a schema.
  const ajv = new (isOldDraft ? Ajv : Ajv2020)({
    // Ajv copies its list of errors at each reference, which is quadratic.
    allErrors: !hasRefs,
    code: {
      regExp: Object.assign((source: string) => compilePattern(source), { code: 'compilePattern' }),
    },
    formats: fullFormats,
    // A large definition would be compiled again at each reference to it.
    inlineRefs: false,
    ownProperties: true,
    multipleOfPrecision: 9,
    strict: false,
    logger: false,
    meta: false,
    validateSchema: false,
  });
  ajv.addKeyword({ keyword: STEP, before: '$ref', validate: step });
  // Ajv's own compares every pair of items.
  ajv.removeKeyword('uniqueItems').addKeyword({
    keyword: 'uniqueItems',
    type: 'array',
    error: { message: 'must not hold an item twice' },
    errors: false,
    validate: (isUnique: boolean, items: unknown[]) =>
      !isUnique || new Set(items.map(canonical)).size === items.length,
  });
  try {
    // `$async` would make the check return a promise, which reads as a pass.
    return ajv.compile({ ...(prepare(schema) as object), $async: false });
  } catch (error) {
    throw new DeclarationError(
      origin,
      `its JSON Schema is not valid (${(error as Error).message})`,
      'Correct it. A $ref must point inside the schema, since none is fetched',
    );
  }
}

/** Adds the steps, and puts constants first, so that a tagged union's wrong branch ends at once. */
function prepare(node: unknown): unknown {
  if (Array.isArray(node)) return node.map(prepare);
  if (!isRecord(node)) return node;
  const isTag = (value: unknown): number =>
    Number(isRecord(value) && ('const' in value || 'enum' in value));
  const copy = Object.fromEntries(
    Object.entries(node)
      .sort(([, one], [, other]) => isTag(other) - isTag(one))
      .map(([key, value]) => [key, prepare(value)]),
  );
  return typeof node.$ref === 'string' ? { ...copy, [STEP]: true } : copy;
}

function canonical(item: unknown): string {
  return JSON.stringify(item, (_key, value: unknown) =>
    isRecord(value)
      ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)))
      : value,
  );
}

function faultsOf(errors: ErrorObject[], root: unknown): Fault[] {
  // These only repeat that one of their branches failed.
  const telling = errors.filter(
    ({ keyword }) => errors.length === 1 || !['if', 'anyOf', 'propertyNames'].includes(keyword),
  );
  return telling.slice(0, 2 * (MAX_FAULTS + 1)).map((error) => {
    const { instancePath, params, propertyName, message = '' } = error;
    const path: (string | number)[] = [];
    for (const step of instancePath.split('/').slice(1)) {
      path.push(
        Array.isArray(valueAt(root, path))
          ? Number(step)
          : step.replaceAll('~1', '/').replaceAll('~0', '~'),
      );
    }
    if (propertyName !== undefined)
      return { path: [...path, propertyName], message: `has a name that ${message}` };
    // Ajv lists the errors of a union's branches before the union's own.
    const outer = errors
      .slice(errors.indexOf(error))
      .findLast(
        (later) =>
          /^(?:any|one)Of$/.test(later.keyword) &&
          `${instancePath}/`.startsWith(`${later.instancePath}/`),
      );
    const union = outer && path.slice(0, outer.instancePath.split('/').length - 1);
    const missing: unknown = params.missingProperty;
    return typeof missing === 'string'
      ? { path: [...path, missing], message: 'is required', union }
      : { ...foreignFault(path, message, root), union };
  });
}
