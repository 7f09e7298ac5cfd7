import { isRecord, type ManifestParameter } from '../../../protocol/src/index.js';
import { DeclarationError } from '../failures/declaration-error.js';
import { FailureException } from '../failures/failure.js';
import type { ParameterDeclaration } from './declaration.js';
import { type Fault, invalidParameters, MAX_FAULTS, startsWith } from './fault.js';
import { listsFromText } from './lists-as-text.js';
import { dropRefusedBlanks } from './reading/blanks.js';
import { type Reading, readParameters } from './reading/reader.js';
import { boundedManifest } from './schema/extent.js';
import type { JsonSchema } from './schema/json-schema.js';
import { isPlain } from './schema/plain.js';
import { Shape } from './schema/shape.js';
import { unsatisfiableWarnings } from './schema/unsatisfiable.js';
import { sourceOf } from './source-of.js';
import type { ParameterSource, Validation } from './source.js';

export interface CompiledParameters {
  schema: JsonSchema;
  forManifest: ManifestParameter[];
  /** For the log at start-up. */
  warnings: readonly string[];
  /** Undoes what the manifest made a model do. Only for calls from Opal. */
  fromOpal?: (sent: unknown) => unknown;
  /** The call as plain JSON in one spelling, before any transform or default that may differ each time. */
  normalForm(sent: unknown): unknown;
  declares(name: string): boolean;
  /** What the handler gets, or a promise of it. Throws a `FailureException` with every fault. */
  read(sent: unknown): unknown;
}

export function compileParameters(
  declaration: ParameterDeclaration,
  origin: string,
): CompiledParameters {
  return compileSource(sourceOf(declaration, origin), origin);
}

export function compileSource(source: ParameterSource, origin: string): CompiledParameters {
  const shape = Shape.of(source.schema);
  // An authority's schema may be the user's own object, which can change afterwards.
  const canWait =
    !source.isAuthority &&
    !source.readingSchema &&
    source.schema.type === 'object' &&
    isPlain(source.schema);
  if (!canWait && !shape.variants.some(({ type }) => type === 'object')) {
    throw new DeclarationError(
      origin,
      'its parameters are not an object, and Opal sends them by name',
      'Wrap the schema in an object with one property',
    );
  }
  let described = canWait ? undefined : boundedManifest(shape);
  const forManifest = (): ManifestParameter[] => (described ??= boundedManifest(shape));
  const readingShape = source.readingSchema ? Shape.of(source.readingSchema) : shape;
  const warnings = [...(source.warnings ?? [])];
  if (!shape.isWithinBudget) {
    warnings.push(
      `${origin}: its schema is too complex to work out in full, so parts of it are validated but not described or repaired.`,
    );
  }
  return {
    schema: source.schema,
    get forManifest() {
      return forManifest();
    },
    fromOpal: canWait ? undefined : listsFromText(readingShape),
    get warnings() {
      return [
        ...warnings,
        ...(canWait || source.readingSchema ? [] : unsatisfiableWarnings(shape, origin)),
      ];
    },
    normalForm: (sent) => ({
      ...defaultsOf(readingShape),
      ...(readParameters(readingShape, sent, source.isAuthority).value as object),
    }),
    declares: (name) => forManifest().some((parameter) => parameter.name === name),
    read: (sent) => validate(readParameters(readingShape, sent, source.isAuthority), source),
  };
}

function defaultsOf({ variants: [root, ...others] }: Shape): object {
  const properties = root?.type === 'object' && others.length === 0 ? [...root.properties] : [];
  return Object.fromEntries(properties.map(([name, { shape }]) => [name, shape.default]));
}

function validate(reading: Reading, source: ParameterSource): unknown {
  const { value, faults } = reading;
  if (faults.length === 0) {
    const validation = check(reading, source);
    return validation instanceof Promise
      ? validation.then((done) => conclude(reading, done))
      : conclude(reading, validation);
  }
  if (!isRecord(value) || faults.length > MAX_FAULTS)
    throw new FailureException(invalidParameters(faults));
  // The validator still runs, so that one refusal has every fault. The values that were refused
  // are missing, which the user's own checks may not survive.
  return Promise.resolve()
    .then(() => check(reading, source))
    .catch((): Validation => ({ value, faults: [] }))
    .then((done) => conclude(reading, done));
}

function check(
  { value, blanks }: Reading,
  source: ParameterSource,
): Validation | Promise<Validation> {
  const input = value as Record<string, unknown>;
  const first = source.validate(input);
  if (blanks.length === 0) return first;
  return Promise.resolve(first).then((done) =>
    dropRefusedBlanks(input, blanks, done.faults) ? source.validate(input) : done,
  );
}

function conclude(reading: Reading, { value, faults }: Validation): unknown {
  if (reading.faults.length === 0 && faults.length === 0) return value;
  const all = [...reading.faults];
  for (const fault of faults) {
    if (all.length > MAX_FAULTS) break;
    if (reading.faults.some((known) => overlap(known, fault))) continue;
    const worded = reading.wrongChoices.find(
      ({ path }) => path.length === fault.path.length && startsWith(path, fault.path),
    );
    if (!worded || !all.includes(worded)) all.push(worded ?? fault);
  }
  throw new FailureException(invalidParameters(all));
}

function overlap(one: Fault, other: Fault): boolean {
  return startsWith(one.path, other.union ?? other.path) || startsWith(other.path, one.path);
}
