import type { Type } from '@nestjs/common';
import { type TableName, TABLES, transformerInternals } from './transformer-internals.js';

function table(name: TableName): Map<unknown, unknown> {
  return transformerInternals().storage[name] as Map<unknown, unknown>;
}

/** Whether a class-transformer decorator is on the value's class, or on one that it extends. */
export function hasTransformerMetadata(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (!prototype) return false;
  return (
    TABLES.some((name) => table(name).has(prototype.constructor)) ||
    hasTransformerMetadata(prototype)
  );
}

export function isAnythingExcluded(): boolean {
  return table('_excludeMetadatas').size > 0;
}

/** Whether `@Exclude`, on the property or on its class, keeps it out of what is sent. */
export function isExcludedFromOutput(type: Type, property: string): boolean {
  const { storage } = transformerInternals();
  const exclusion = storage.findExcludeMetadata(type, property);
  if (exclusion) return !exclusion.options?.toClassOnly || !!exclusion.options.toPlainOnly;
  return storage.getStrategy(type) === 'excludeAll' && !storage.findExposeMetadata(type, property);
}

export function isExposed(instance: object, property: string): boolean {
  return !!transformerInternals().storage.findExposeMetadata(instance.constructor, property);
}

/** The property that `@Expose({ name })` reads from that name, if one does. */
export function propertySentAs(instance: object, name: string): string | undefined {
  const { storage } = transformerInternals();
  return storage.findExposeMetadataByCustomName(instance.constructor, name)?.propertyName;
}
