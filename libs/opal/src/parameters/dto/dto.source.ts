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
  private readonly built: { instance: Instance; dto: Type; path: Path }[] = [];

  constructor(private readonly models: DtoModels) {}

  run(dto: Type, plain: Instance): Validation | Promise<Validation> {
    const validation = { value: this.build(dto, plain, []), faults: this.faults };
    try {
      // Only now, so that a rule which looks at other properties finds them transformed.
      for (const { instance, dto, path } of this.built) {
        for (const field of this.models.fieldsOf(dto)) this.checkField(field, instance, dto, path);
      }
    } catch (error) {
      void Promise.allSettled(this.pending);
      throw error;
    }
    return this.pending.length === 0
      ? validation
      : Promise.all(this.pending).then(() => validation);
  }

  private build(dto: Type, plain: Instance, path: Path): Instance {
    const instance = new dto() as Instance;
    this.built.push({ instance, dto, path });
    for (const field of this.models.fieldsOf(dto)) {
      const { name } = field;
      const isGiven = Object.hasOwn(plain, name);
      if (!isGiven && !field.isExposed) continue;
      let value = isGiven ? this.convert(field, plain[name], path) : undefined;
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

    return instance;
  }

  private convert(field: ModelField, value: unknown, path: Path): unknown {
    if (!field.value.instanceOf && !field.discriminator) return value;
    if (!Array.isArray(value)) return this.toInstance(field, value, [...path, field.name]);
    return value.map((item, index) => this.toInstance(field, item, [...path, field.name, index]));
  }

  private toInstance(
    { value: { instanceOf }, discriminator }: ModelField,
    value: unknown,
    path: Path,
  ): unknown {
    if (instanceOf === Date && typeof value === 'string') {
      const moment = parseMoment(value);
      const date = new Date(moment ? toDateTime(moment) : NaN);
      if (Number.isNaN(date.getTime()))
        this.faults.push({ path, message: withValue('must be a real date', value) });
      return date;
    }
    if (!isRecord(value)) return value;
    if (!discriminator) return this.build(instanceOf as Type, value, path);
    const { property, subTypes } = discriminator;
    const subType = subTypes.find(({ name }) => name === value[property]);
    if (subType) return this.build(subType.value, value, path);
    const message = withValue(
      `must be one of ${subTypes.map(({ name }) => name).join(', ')}`,
      value[property],
    );
    this.faults.push({ path: [...path, property], message });
    return value;
  }

  private checkField(field: ModelField, object: Instance, dto: Type, path: Path): void {
    const { property } = field;
    const value = object[property];
    if (value === null && (field.isNullable || field.isOptional)) return;
    if (value === undefined && field.isOptional) return;
    for (const condition of field.conditions) if (!condition(object, value)) return;
    if (value === undefined)
      return void this.faults.push({ path: [...path, field.name], message: 'is required' });

    for (const check of field.checks) {
      const { each, constraints, validateIf } = check.rule;
      if (validateIf && !validateIf(object, value)) continue;
      const args = { value, object, property, constraints, targetName: dto.name };
      if (!each || !Array.isArray(value)) this.apply(check, value, args, path, field.name);
      else value.forEach((item, index) => this.apply(check, item, args, path, field.name, index));
    }
  }

  private apply(
    check: Check,
    value: unknown,
    args: ValidationArguments,
    path: Path,
    ...steps: Path
  ): void {
    // Twice the cap, since some are echoes of what the reader has refused.
    if (this.faults.length > 2 * (MAX_FAULTS + 1)) return;
    const verdict = check.passes(value, args);
    if (verdict === true) return;
    const judge = (passed: unknown): void => {
      if (!passed)
        this.faults.push({
          path: [...path, ...steps],
          message: worded(check.message({ ...args, value }), value),
        });
    };
    if (isThenable(verdict)) this.pending.push(Promise.resolve(verdict).then(judge));
    else judge(verdict);
  }
}
