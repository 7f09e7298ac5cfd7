import type { ClassSerializerContextOptions } from '@nestjs/common';
import { TransformationType } from 'class-transformer';
import { isDrawn } from '../../../protocol/src/index.js';
import { transformerInternals } from '../parameters/dto/transformer-internals.js';
import { hasTransformerMetadata, isExposed } from '../parameters/dto/transformer-metadata.js';

/** class-transformer's walk over a value, with the members that its types call private. */
interface Walk {
  transformationType: TransformationType;
  options: ClassSerializerContextOptions;
  recursionStack: Set<unknown>;
  transform: Step;
}

type Step = (
  this: Walk,
  source: unknown,
  value: unknown,
  type?: unknown,
  arrayType?: unknown,
  isMap?: boolean,
) => unknown;

const CONVERTED: unknown[] = [String, Number, Boolean, Date];

/**
 * Runs a serializer so that it spares what JSON writes rightly and class-transformer does not: a
 * value with its own `toJSON`, a card, and a plain object that has no `type` to be read as.
 *
 * class-transformer has no hook for a value, and a subclass may call it in any way. So its step is
 * swapped for the length of this synchronous call. What the swap misses is serialized as on a route.
 */
export function sparingly(serialize: () => void, keepsPlainKeys: boolean): void {
  const usual = (transformerInternals().executor as Walk).transform;
  const step: Step = function (source, given, givenType, arrayType, isMap) {
    const isToPlain = this.transformationType === TransformationType.CLASS_TO_PLAIN;
    if (isDrawn(given)) return isToPlain ? withShape(this, given) : given;

    let [value, type] = [given, givenType];
    if (writesItself(given) && !CONVERTED.includes(type)) {
      if (type === given.constructor) type = undefined;
      // A `@Transform` on the way out expects the value itself.
      if (!isToPlain && !type) return given;
      value = given.toJSON('');
    }
    const { type: resultType, strategy, excludeExtraneousValues } = this.options;
    const showsAll = strategy !== 'excludeAll' && !excludeExtraneousValues;
    const keepsKeys = isPlain(value)
      ? showsAll || (keepsPlainKeys && !resultType)
      : showsAll && isUndecorated(value);
    if (isToPlain && !type && keepsKeys) return withKeys(this, value as object);

    const result = usual.call(this, source, value, type, arrayType, isMap && value === given);
    if (isToPlain && hasOwnJson(value) && isPlain(result)) {
      // As it would run with no serializer: it may call class-transformer itself.
      const written = withStep(usual, () => value.toJSON(''));
      for (const key of keysLeftOut(value, written)) delete result[key];
    }
    return result;
  };
  withStep(step, serialize);
}

function withStep<T>(step: Step, run: () => T): T {
  const walk = transformerInternals().executor as Walk;
  const before = walk.transform;
  walk.transform = step;
  try {
    return run();
  } finally {
    walk.transform = before;
  }
}

/** class-transformer keeps a plain date and a buffer as they are. */
function hasOwnJson(value: unknown): value is { toJSON(key: string): unknown } {
  const toJSON = (value as { toJSON?: unknown } | null | undefined)?.toJSON;
  return (
    typeof toJSON === 'function' && toJSON !== Date.prototype['toJSON'] && !Buffer.isBuffer(value)
  );
}

function writesItself(value: unknown): value is { toJSON(key: string): unknown } {
  return hasOwnJson(value) && !hasTransformerMetadata(value);
}

/** What an entity's `toJSON` hides stays hidden, unless `@Expose` rules on it or it renames keys. */
function keysLeftOut(entity: object, written: unknown): string[] {
  if (!isPlain(written) || !Object.keys(written).every((key) => key in entity)) return [];
  return Object.keys(entity).filter((key) => written[key] === undefined && !isExposed(entity, key));
}

/** An instance that class-transformer knows nothing of, and that is no list, map, date or promise. */
function isUndecorated(value: unknown): boolean {
  return (
    Object.prototype.toString.call(value) === '[object Object]' &&
    !hasTransformerMetadata(value as object)
  );
}

function isPlain(value: unknown): value is Record<string, unknown> {
  const prototype: unknown = typeof value === 'object' && value && Object.getPrototypeOf(value);
  return !!value && (prototype === Object.prototype || prototype === null);
}

/** class-transformer would also call each function, and trip over a key named `constructor`. */
function withKeys(walk: Walk, value: object): object {
  const { excludePrefixes = [], enableCircularCheck } = walk.options;
  walk.recursionStack.add(value);
  const entries = Object.entries(value)
    .filter(([key]) => !excludePrefixes.some((prefix) => key.startsWith(prefix)))
    .filter(([, member]) => typeof member !== 'function')
    .filter(([, member]) => !enableCircularCheck || !walk.recursionStack.has(member))
    .map(([key, member]): [string, unknown] => [key, stepInto(walk, member)]);
  walk.recursionStack.delete(value);
  return Object.fromEntries(entries);
}

/** Serializes the entities in a card, and touches nothing else. */
function withShape(walk: Walk, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => withShape(walk, item));
  if (!isPlain(value) || writesItself(value)) return stepInto(walk, value);
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key, withShape(walk, member)]),
  );
}

function stepInto(walk: Walk, value: unknown): unknown {
  return walk.transform(undefined, value, undefined, undefined, value instanceof Map);
}
