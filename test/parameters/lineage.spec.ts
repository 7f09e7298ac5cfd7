import { IsInt, IsString, Max } from 'class-validator';
import { expect, it } from 'vitest';
import { compileParameters } from '../../libs/opal/src/parameters/compile-parameters.js';

class Mixin {}

it.each([
  [
    'whose constructor a mixin has overwritten',
    (base) => ((base.prototype.constructor = Mixin), base),
  ],
  ['that a decorator has wrapped', (base) => new Proxy(base, {})],
  ['that has met both', (base) => ((base.prototype.constructor = Mixin), new Proxy(base, {}))],
])('keeps the rules of a parent %s', (_case, change: (base: any) => any) => {
  class Base {
    @IsInt() @Max(10) amount!: number;
  }
  class Child extends change(Base) {
    @IsString() note!: string;
  }
  expect(() => compileParameters(Child, 'test').read({ amount: 999, note: 'a' })).toThrow(/amount/);
});
