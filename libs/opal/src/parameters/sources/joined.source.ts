import { isRecord } from '../../../../protocol/src/index.js';
import { readParameters } from '../reading/reader.js';
import type { JsonSchema, Subschema } from '../schema/json-schema.js';
import { Shape } from '../schema/shape.js';
import type { ParameterSource, Validation } from '../source.js';

/** What one of the joined sources made of a call. */
export interface PartReading {
  /** Its parameters under the names that they are sent by, typed and not yet transformed. */
  sent: Record<string, unknown>;
  value: unknown;
}

/**
 * One flat list of the parameters of several sources. A name that two have is sent once, and each
 * checks it. The value is a `PartReading` for each.
 */
export function joinedSource(sources: ParameterSource[]): ParameterSource {
  const parts = sources.map((source) => {
    const shape = Shape.of(source.schema);
    const isOpen = shape.variants.some((variant) => variant.type === 'object' && variant.others);
    return { source, shape, isOpen, names: new Set(typesByName(source).keys()) };
  });
  const declared = new Set(parts.flatMap(({ names }) => [...names]));

  function validatePart(
    { source, shape, isOpen, names }: (typeof parts)[number],
    all: Record<string, unknown>,
  ): Promise<PartReading & Validation> {
    const sent = Object.fromEntries(
      Object.entries(all).filter(([name]) => names.has(name) || (isOpen && !declared.has(name))),
    );
    // The whole was read as no authority, so one that is gets its own constraints and defaults here.
    const { value, faults } = source.isAuthority
      ? readParameters(shape, sent, true)
      : { value: sent, faults: [] };
    return Promise.resolve(
      faults.length > 0 ? { value, faults } : source.validate(value as typeof sent),
    ).then((validation) => ({ sent, ...validation }));
  }

  return {
    schema: joinedSchema(sources.map(({ schema }) => schema)),
    isAuthority: false,
    warnings: sources.flatMap(({ warnings = [] }) => warnings),
    async validate(all) {
      const done = await Promise.all(parts.map(async (part) => validatePart(part, all)));
      const faults = done.flatMap((part) => part.faults);
      return {
        value: done.map(({ sent, value }): PartReading => ({ sent, value })),
        faults: [...new Map(faults.map((fault) => [JSON.stringify(fault), fault])).values()],
      };
    },
  };
}

/** The JSON types that each parameter may have, null aside. An integer counts as a number. */
export function typesByName({ schema }: ParameterSource): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const variant of Shape.of(schema).variants) {
    if (variant.type !== 'object') continue;
    for (const { name, shape } of variant.properties.values()) {
      const types = shape.variants.map(({ type }) => (type === 'integer' ? 'number' : type));
      found.set(name, [...(found.get(name) ?? []), ...types.filter((type) => type !== 'null')]);
    }
  }
  return found;
}

function joinedSchema(schemas: JsonSchema[]): JsonSchema {
  const properties = new Map<string, Subschema>();
  const required = new Set<string>();
  const joined: JsonSchema = {};
  for (const [index, given] of schemas.entries()) {
    // References are relative to a part's own root, which therefore goes along.
    const text = JSON.stringify(given);
    const moved = text.replaceAll('"$ref":"#', `"$ref":"#/$defs/part${index}`);
    const schema = JSON.parse(moved) as JsonSchema;
    if (moved !== text) joined.$defs = { ...(joined.$defs as object), [`part${index}`]: schema };

    for (const [name, property] of Object.entries(schema.properties ?? {}))
      properties.set(name, withDescription(properties.get(name) ?? property, property));
    schema.required?.forEach((name) => required.add(name));
    if (schema.additionalProperties) joined.additionalProperties = schema.additionalProperties;
    const { anyOf, oneOf, allOf, $ref } = schema;
    if (anyOf ?? oneOf ?? allOf ?? $ref)
      (joined.allOf ??= []).push(
        JSON.parse(JSON.stringify({ anyOf, oneOf, allOf, $ref })) as JsonSchema,
      );
  }
  return {
    type: 'object',
    properties: Object.fromEntries(properties),
    required: [...required],
    ...joined,
  };
}

function withDescription(first: Subschema, other: Subschema): Subschema {
  return isRecord(first) && isRecord(other) && other.description
    ? { description: other.description, ...first }
    : first;
}
