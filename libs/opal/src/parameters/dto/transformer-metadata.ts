import type { Type } from '@nestjs/common';
import { defaultMetadataStorage as storage } from 'class-transformer/cjs/storage.js';

const TABLES = ['_typeMetadatas', '_transformMetadatas', '_exposeMetadatas', '_excludeMetadatas'];
const tables = storage as unknown as Record<string, Map<unknown, unknown>>;

/** Whether a class-transformer decorator is on the value's class, or on one that it extends. */
export function hasTransformerMetadata(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (!prototype) return false;
  return (
    TABLES.some((table) => tables[table]?.has(prototype.constructor)) ||
    hasTransformerMetadata(prototype)
  );
}

export function isAnythingExcluded(): boolean {
  return !!tables._excludeMetadatas?.size;
}

/** Whether `@Exclude`, on the property or on its class, keeps it out of what is sent. */
export function isExcludedFromOutput(type: Type, property: string): boolean {
  const exclusion = storage.findExcludeMetadata(type, property);
  if (exclusion) return !exclusion.options?.toClassOnly || !!exclusion.options.toPlainOnly;
  return storage.getStrategy(type) === 'excludeAll' && !storage.findExposeMetadata(type, property);
}

export function isExposed(instance: object, property: string): boolean {
  return !!storage.findExposeMetadata(instance.constructor, property);
}
