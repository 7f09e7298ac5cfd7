import { plainToInstance, Transform, Type } from 'class-transformer';
import * as V from 'class-validator';
import { expect, it } from 'vitest';
import { reader } from './read.js';

class Address {
  @V.IsEmail() mail!: string;
}

class Envelope {
  @V.ValidateNested() @Type(() => Address) to!: Address;
}

class Params {
  @V.IsOptional() @V.IsBoolean() notify?: boolean;

  @V.ValidateIf((params) => params.notify)
  @V.ValidateNested()
  @Type(() => Envelope)
  conditional?: Envelope;

  @V.IsOptional()
  @V.ValidateNested({ each: true })
  @Transform(({ value }) => plainToInstance(Address, value))
  transformed?: Address[];

  @V.IsOptional()
  @V.IsString({ each: true })
  @V.IsNotIn(['root'], { each: true })
  @Transform(({ value }) => new Set(value))
  names?: Set<string>;
}

it.each([
  [{ notify: false, conditional: { to: { mail: 'x' } } }, undefined],
  [{ notify: true, conditional: { to: { mail: 'x' } } }, ['conditional.to.mail']],
  [{ transformed: [{ mail: 'a@example.com' }] }, undefined],
  [{ transformed: [{ mail: 'a@example.com' }, { mail: 'x' }] }, ['transformed[1].mail']],
  [{ names: ['a'] }, undefined],
  [{ names: ['a', 'root'] }, ['names[1]']],
])('judges %j as class-validator does', async (sent, fields) => {
  expect((await reader(Params)(sent)).fields).toEqual(fields);
  expect(V.validateSync(plainToInstance(Params, sent))).toHaveLength(fields?.length ?? 0);
});
