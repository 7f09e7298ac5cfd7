import {
  getMetadataStorage,
  type ValidationArguments,
  type ValidatorConstraintInterface,
} from 'class-validator';
import { show } from '../fault.js';
import type { Rule } from './dto-metadata.js';

/** One of class-validator's rules, looked up once and not on each call. */
export interface Check {
  rule: Rule;
  passes(value: unknown, args: ValidationArguments): unknown;
  /** In class-validator's words or the user's, without the property's name in front. */
  message(args: ValidationArguments): string;
}

export function checksOf(rule: Rule): Check[] {
  return getMetadataStorage()
    .getTargetValidatorConstraints(rule.constraintCls)
    .map((constraint) => {
      // Not before the first call, since `useContainer` may come after the scan.
      let instance: ValidatorConstraintInterface | undefined;
      const validator = (): ValidatorConstraintInterface => (instance ??= constraint.instance);
      const isUnique = rule.name === 'arrayUnique';
      return {
        rule,
        passes: (value, args) =>
          validator().validate(
            isUnique && Array.isArray(value) ? IndexedArray.from(value) : value,
            args,
          ),
        message(args) {
          const template = typeof rule.message === 'function' ? rule.message(args) : rule.message;
          return fill(
            template ||
              validator().defaultMessage?.(args) ||
              `must pass the check ${constraint.name}`,
            args,
          );
        },
      };
    });
}

/**
 * `@ArrayUnique` calls `indexOf` for each item, which is quadratic. The rule cannot be replaced,
 * since its selector is not in the metadata, so it gets a list that answers from an index.
 */
class IndexedArray extends Array<unknown> {
  private positions?: Map<unknown, number>;

  override indexOf(item: unknown): number {
    this.positions ??= new Map([...this.entries()].reverse().map(([index, held]) => [held, index]));
    return this.positions.get(item) ?? -1;
  }
}

function fill(
  template: string,
  { property, targetName, value, constraints = [] }: ValidationArguments,
): string {
  return template
    .replace(/^(?:each value in |All )?\$property(?:'s elements)? /, '')
    .replace(/\$(?:constraint(\d+)|property|target|value)/g, (token, index?: string) => {
      if (index) return [constraints[Number(index) - 1]].flat().join(', ');
      return token === '$value' ? show(value) : token === '$target' ? targetName : property;
    });
}
