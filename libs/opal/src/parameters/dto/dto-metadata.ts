import type { Type } from '@nestjs/common';
import { TransformationType, type TransformFnParams, type TypeOptions } from 'class-transformer';
import { defaultMetadataStorage as transformers } from 'class-transformer/cjs/storage.js';
import { getMetadataStorage, type MetadataStorage } from 'class-validator';
import type { ToolParamOptions } from './tool-param.decorator.js';

export type Rule = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];
type Condition = (object: object, value: unknown) => unknown;

/** All that the decorators say of one property. */
export interface DtoField {
  property: string;
  /** The parameter's name, which `@Expose` may make another. */
  name: string;
  isExposed: boolean;
  options: ToolParamOptions;
  rules: Rule[];
  /** Those of `@ValidateIf`. */
  conditions: Condition[];
  isOptional: boolean;
  hasValidateNested: boolean;
  designType: unknown;
  /** What `@Type` names. */
  transformType?: unknown;
  discriminator?: TypeOptions['discriminator'];
  transforms: ((params: TransformFnParams) => unknown)[];
}

const BUILT_IN: readonly unknown[] = [
  Object,
  String,
  Number,
  Boolean,
  Array,
  Date,
  Function,
  Symbol,
  BigInt,
  Promise,
  Map,
  Set,
];

export function isDtoClass(type: unknown): type is Type<object> {
  return typeof type === 'function' && !!type.prototype && !BUILT_IN.includes(type);
}

/** The decorated properties, inherited ones first. */
export function fieldsOf(dto: Type): DtoField[] {
  const all = metadataOf(dto);
  const parent: unknown = Object.getPrototypeOf(dto);
  const inherited = isDtoClass(parent) ? fieldsOf(parent).map(({ property }) => property) : [];
  return [...new Set([...inherited, ...all.map(({ propertyName }) => propertyName)])]
    .filter((property) => !isExcluded(dto, property))
    .map((property) =>
      fieldOf(
        dto,
        property,
        all.filter(({ propertyName }) => propertyName === property),
      ),
    );
}

/**
 * class-validator searches every class that it knows for this one's parents, which makes the start-up
 * of many tools quadratic. So it is asked through a view that holds only this class's lineage.
 */
function metadataOf(dto: Type): Rule[] {
  const storage = getMetadataStorage();
  const byClass = storage['validationMetadatas'] as unknown;
  const lineage = lineageOf(dto);
  const view = Object.create(storage) as MetadataStorage;
  if (lineage && byClass instanceof Map)
    view['validationMetadatas'] = new Map(lineage.map((type) => [type, byClass.get(type) ?? []]));
  return view.getTargetValidationMetadatas(dto, undefined as never, false, false);
}

/**
 * The eldest first. It is unknown unless each step is a plain `extends`: a mixin may have
 * overwritten `constructor`, or a decorator wrapped a class.
 */
function lineageOf(dto: Type): Type[] | undefined {
  const inherited = Object.getPrototypeOf(dto.prototype) as object | null;
  if (inherited === Object.prototype) return [dto];
  const parent = Object.getPrototypeOf(dto) as Type;
  const isPlain = parent.prototype === inherited && inherited?.constructor === parent;
  const elders = isPlain ? lineageOf(parent) : undefined;
  return elders && [...elders, dto];
}

function isExcluded(dto: Type, property: string): boolean {
  const exclusion = transformers.findExcludeMetadata(dto, property);
  return !!exclusion && !exclusion.options?.toPlainOnly;
}

function fieldOf(dto: Type, property: string, metadata: Rule[]): DtoField {
  const conditionals = metadata.filter(({ type }) => type === 'conditionalValidation');
  const typed = transformers.findTypeMetadata(dto, property);
  const exposure = transformers.findExposeMetadata(dto, property);
  const isExposed = !!exposure && !exposure.options?.toPlainOnly;
  const options = metadata
    .map(({ context }) => (context as { toolParam?: ToolParamOptions } | undefined)?.toolParam)
    .find(Boolean);
  return {
    property,
    name: (isExposed && exposure.options?.name) || property,
    isExposed,
    options: options ?? {},
    rules: metadata.filter(({ constraintCls }) => constraintCls),
    conditions: conditionals
      .filter(({ name }) => name !== 'isOptional')
      .map(({ constraints }) => constraints[0] as Condition),
    isOptional: conditionals.some(({ name }) => name === 'isOptional'),
    hasValidateNested: metadata.some(({ type }) => type === 'nestedValidation'),
    designType: Reflect.getMetadata('design:type', dto.prototype as object, property),
    transformType: typed?.typeFunction?.(),
    discriminator: typed?.options?.discriminator,
    transforms: transformers
      .findTransformMetadatas(dto, property, TransformationType.PLAIN_TO_CLASS)
      .filter(({ options }) => !options?.groups?.length)
      .map(({ transformFn }) => transformFn),
  };
}
