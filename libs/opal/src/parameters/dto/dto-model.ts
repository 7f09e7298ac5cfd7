import { isDeepStrictEqual } from 'node:util';
import type { Type } from '@nestjs/common';
import { DeclarationError } from '../../failures/declaration-error.js';
import { type DtoField, fieldsOf } from './dto-metadata.js';
import { type FieldType, fieldType } from './field-type.js';
import { type Check, checksOf } from './rule-check.js';

export interface ModelField extends DtoField, FieldType {
  /** The class's name. */
  targetName: string;
  isRequired: boolean;
  isNullable: boolean;
  /** The initial value, if it is the same each time. */
  default: unknown;
  checks: Check[];
  /** Whether what it holds is checked after its condition and its transforms, not as it is built. */
  checksNestedLate: boolean;
}

/** The DTOs that one tool's parameters are made of, each looked up once. */
export class DtoModels {
  private readonly known = new Map<Type, ModelField[]>();

  constructor(private readonly origin: string) {}

  fieldsOf(dto: Type): ModelField[] {
    let fields = this.known.get(dto);
    if (!fields) this.known.set(dto, (fields = this.inspect(dto)));
    return fields;
  }

  private inspect(dto: Type): ModelField[] {
    const [first, second] = [this.instantiate(dto), this.instantiate(dto)];
    const fields = fieldsOf(dto);
    if (fields.length === 0 && (Object.keys(first).length > 0 || dto.length > 0)) {
      this.refuse(
        `no property of ${dto.name} has a decorator, so none would be read`,
        'Add @ToolParam or a class-validator decorator to each',
      );
    }
    return fields.map((field) => {
      const initial = first[field.property];
      if (
        [Map, Set].some((kind) => field.designType === kind || initial instanceof kind) &&
        field.transforms.length === 0
      ) {
        this.refuse(
          `${dto.name}.${field.property} is a Map or a Set, which JSON cannot hold`,
          'Use an array or a plain object, or convert it with @Transform',
        );
      }
      const type = fieldType(field, initial);
      if (
        !type.list &&
        !type.value.instanceOf &&
        !type.value.keywords.type &&
        !field.discriminator
      ) {
        this.refuse(
          `${dto.name}.${field.property} has no run-time type that JSON can hold`,
          'Add a validator such as @IsString(), or give @ToolParam a `type`',
        );
      }
      const onlyAllowsNull = field.conditions.map((condition) =>
        allowsNull(condition, field.property),
      );
      const isOptional =
        field.isOptional || initial !== undefined || onlyAllowsNull.includes(false);
      // A default that is made from the time would pass for a constant within one millisecond.
      const isConstant =
        !(initial instanceof Date) && isDeepStrictEqual(initial, second[field.property]);
      // Not spread, which would give each field a hidden class of its own and slow every call.
      return Object.assign(field, {
        list: type.list,
        value: type.value,
        targetName: dto.name,
        isRequired: !field.isOptional && (field.options.required ?? !isOptional),
        isNullable:
          field.options.nullable ??
          (initial === null ||
            onlyAllowsNull.includes(true) ||
            !!type.value.keywords.enum?.includes(null)),
        default: isConstant ? initial : undefined,
        checks: field.rules.flatMap(checksOf),
        checksNestedLate:
          field.conditions.length > 0 || (field.hasValidateNested && field.transforms.length > 0),
      });
    });
  }

  private instantiate(dto: Type): Record<string, unknown> {
    try {
      return new dto() as Record<string, unknown>;
    } catch (error) {
      this.refuse(
        `${dto.name} cannot be made without arguments (${(error as Error).message})`,
        'Remove its constructor',
      );
    }
  }

  private refuse(cause: string, fix: string): never {
    throw new DeclarationError(this.origin, cause, fix);
  }
}

/** `@ValidateIf((_, value) => value !== null)` is how class-validator spells "nullable". */
function allowsNull(condition: DtoField['conditions'][number], property: string): boolean {
  try {
    return !condition({ [property]: null }, null) && !!condition({}, undefined);
  } catch {
    return false; // It looks into other properties.
  }
}
