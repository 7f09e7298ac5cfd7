import type { ClassSerializerContextOptions } from '@nestjs/common';
import { TransformationType } from 'class-transformer';
import { TransformOperationExecutor } from 'class-transformer/cjs/TransformOperationExecutor.js';
import { isDrawn } from '../../../protocol/src/index.js';
import { hasTransformerMetadata } from '../parameters/dto/transformer-metadata.js';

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
  const walk = TransformOperationExecutor.prototype as unknown as Walk;
  const usual = walk.transform;
  walk.transform = function (source, given, givenType, arrayType, isMap) {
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
    const hidesPlainKeys =
      (strategy === 'excludeAll' || excludeExtraneousValues) && (resultType || !keepsPlainKeys);
    return isToPlain && !type && !hidesPlainKeys && isPlain(value)
      ? withKeys(this, value)
      : usual.call(this, source, value, type, arrayType, isMap && value === given);
  };
  try {
    serialize();
  } finally {
    walk.transform = usual;
  }
}

function writesItself(value: unknown): value is { toJSON(key: string): unknown } {
  return (
    typeof (value as { toJSON?: unknown } | null | undefined)?.toJSON === 'function' &&
    !(value instanceof Date || value instanceof Buffer) &&
    !hasTransformerMetadata(value as object)
  );
}

function isPlain(value: unknown): value is Record<string, unknown> {
  const prototype: unknown = typeof value === 'object' && value && Object.getPrototypeOf(value);
  return !!value && (prototype === Object.prototype || prototype === null);
}

/** class-transformer would also call each function, and trip over a key named `constructor`. */
function withKeys(walk: Walk, value: Record<string, unknown>): object {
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
