import type { Type } from '@nestjs/common';
import type { JsonSchema } from '../schema/json-schema.js';
import type { DtoModels, ModelField } from './dto-model.js';

/** Nested classes are written in place, which more clients understand. Only recursion uses `$ref`. */
export function dtoSchema(root: Type, models: DtoModels): JsonSchema {
  const open: Type[] = [];
  const recursive: Type[] = [];
  const $defs: Record<string, JsonSchema> = {};
  const nameOf = (dto: Type): string =>
    `${dto.name.replace(/\W/g, '')}${recursive.indexOf(dto) + 1}`;

  function classSchema(dto: Type): JsonSchema {
    if (dto === Date) return dateOr('date-time');
    if (open.includes(dto)) {
      if (!recursive.includes(dto)) recursive.push(dto);
      return { $ref: `#/$defs/${nameOf(dto)}` };
    }
    open.push(dto);
    const fields = models.fieldsOf(dto);
    const schema: JsonSchema = {
      type: 'object',
      properties: Object.fromEntries(fields.map((field) => [field.name, fieldSchema(field)])),
      required: fields.filter(({ isRequired }) => isRequired).map(({ name }) => name),
    };
    open.pop();
    if (recursive.includes(dto)) $defs[nameOf(dto)] = schema;
    return schema;
  }

  function valueSchema({ value: { keywords, instanceOf }, discriminator }: ModelField): JsonSchema {
    if (discriminator) {
      const { property, subTypes } = discriminator;
      const tag = (name: string): JsonSchema => ({
        properties: { [property]: { const: name } },
        required: [property],
      });
      return {
        anyOf: subTypes.map(({ name, value }) => ({ allOf: [tag(name), classSchema(value)] })),
      };
    }
    if (instanceOf) return classSchema(instanceOf);
    if (keywords.format !== 'iso-8601') return keywords;
    const { format, type, ...rest } = keywords;
    return { ...rest, ...dateOr(format) };
  }

  function fieldSchema(field: ModelField): JsonSchema {
    const schema = field.list ? { ...field.list, items: valueSchema(field) } : valueSchema(field);
    const kinds: JsonSchema = field.isNullable ? { anyOf: [schema, { type: 'null' }] } : schema;
    return Object.assign({}, kinds, {
      description: field.options.description,
      default: field.default,
    });
  }

  const schema = classSchema(root);
  // Through JSON, which drops what is undefined and makes plain data of the defaults.
  return JSON.parse(
    JSON.stringify(recursive.length > 0 ? { ...schema, $defs } : schema),
  ) as JsonSchema;
}

function dateOr(timeFormat: string): JsonSchema {
  return { type: 'string', anyOf: [{ format: 'date' }, { format: timeFormat }] };
}
