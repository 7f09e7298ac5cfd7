import type { Type } from '@nestjs/common';
import { TransformationType } from 'class-transformer';
import type { ValidationArguments } from 'class-validator';
import { isRecord } from '../../../../protocol/src/index.js';
import { isThenable } from '../../tools/tool.result.js';
import { type Fault, MAX_FAULTS, type Path, withValue, worded } from '../fault.js';
import { parseMoment, toDateTime } from '../reading/dates.js';
import type { ParameterSource, Validation } from '../source.js';
import { DtoModels, type ModelField } from './dto-model.js';
import { dtoSchema } from './dto-schema.js';
import type { Check } from './rule-check.js';

type Instance = Record<string, unknown>;

export function dtoSource(dto: Type, origin: string): ParameterSource {
  const models = new DtoModels(origin);
  return {
    schema: dtoSchema(dto, models),
    isAuthority: false,
    validate: (plain) => new DtoValidation(models).run(dto, plain),
  };
}

/**
 * Does the work of `plainToInstance` and `validate` from a plan made at start-up. Those two look up
 * their metadata on each call, and the first drops keys such as `constructor` from free-form data.
 */
class DtoValidation {
  private readonly faults: Fault[] = [];
  private readonly pending: Promise<void>[] = [];
  /** Where the work is. It is copied only for a fault, so a long list makes little garbage. */
  private readonly path: (string | number)[] = [];

  constructor(private readonly models: DtoModels) {}

  run(dto: Type, plain: Instance): Validation | Promise<Validation> {
    try {
      const validation = { value: this.build(dto, plain), faults: this.faults };
      return this.pending.length === 0
        ? validation
        : Promise.all(this.pending).then(() => validation);
    } catch (error) {
      void Promise.allSettled(this.pending);
      throw error;
    }
  }

  private build(dto: Type, plain: Instance): Instance {
    const instance = new dto() as Instance;
    const fields = this.models.fieldsOf(dto);
    for (const field of fields) {
      const { name } = field;
      const isGiven = Object.hasOwn(plain, name);
      if (!isGiven && !field.isExposed) continue;
      let value = isGiven ? this.convert(field, plain[name]) : undefined;
      for (const transform of field.transforms) {
        value = transform({
          value,
          key: name,
          obj: plain,
          type: TransformationType.PLAIN_TO_CLASS,
          options: {},
        });
      }
      if (value !== undefined) instance[field.property] = value;
    }
    // Only now, so that a rule which looks at other properties finds them transformed.
    for (const field of fields) this.checkField(field, instance);
    return instance;
  }

  private convert(field: ModelField, value: unknown): unknown {
    if (!field.value.instanceOf && !field.discriminator) return value;
    const depth = this.path.push(field.name);
    const converted = Array.isArray(value)
      ? value.map((item, index) => {
          this.path[depth] = index;
          return this.toInstance(field, item);
        })
      : this.toInstance(field, value);
    this.path.length = depth - 1;
    return converted;
  }

  private toInstance(
    { value: { instanceOf }, discriminator }: ModelField,
    value: unknown,
  ): unknown {
    if (instanceOf === Date && typeof value === 'string') {
      const moment = parseMoment(value);
      const date = new Date(moment ? toDateTime(moment) : NaN);
      if (Number.isNaN(date.getTime()))
        this.faults.push({
          path: [...this.path],
          message: withValue('must be a real date', value),
        });
      return date;
    }
    if (!isRecord(value)) return value;
    if (!discriminator) return this.build(instanceOf as Type, value);
    const { property, subTypes } = discriminator;
    const subType = subTypes.find(({ name }) => name === value[property]);
    if (subType) return this.build(subType.value, value);
    const message = withValue(
      `must be one of ${subTypes.map(({ name }) => name).join(', ')}`,
      value[property],
    );
    this.faults.push({ path: [...this.path, property], message });
    return value;
  }

  private checkField(field: ModelField, object: Instance): void {
    const { property, targetName } = field;
    const value = object[property];
    if (value === null && (field.isNullable || field.isOptional)) return;
    if (value === undefined && field.isOptional) return;
    for (const condition of field.conditions) if (!condition(object, value)) return;
    if (value === undefined)
      return void this.faults.push({ path: [...this.path, field.name], message: 'is required' });

    for (const check of field.checks) {
      const { each, constraints, validateIf } = check.rule;
      if (validateIf && !validateIf(object, value)) continue;
      const args = { value, object, property, constraints, targetName };
      if (!each || !Array.isArray(value)) this.apply(check, value, args, field.name);
      else
        for (const [index, item] of value.entries())
          this.apply(check, item, args, field.name, index);
    }
  }

  private apply(
    check: Check,
    value: unknown,
    args: ValidationArguments,
    name: string,
    index?: number,
  ): void {
    // Twice the cap, since some are echoes of what the reader has refused.
    if (this.faults.length > 2 * (MAX_FAULTS + 1)) return;
    const verdict = check.passes(value, args);
    if (verdict !== true)
      this.judge(verdict, check, { ...args, value }, [
        ...this.path,
        name,
        ...(index === undefined ? [] : [index]),
      ]);
  }

  private judge(verdict: unknown, check: Check, args: ValidationArguments, path: Path): void {
    const judge = (passed: unknown): void => {
      if (!passed) this.faults.push({ path, message: worded(check.message(args), args.value) });
    };
    if (isThenable(verdict)) this.pending.push(Promise.resolve(verdict).then(judge));
    else judge(verdict);
  }
}
