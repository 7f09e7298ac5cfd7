import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/mapped-types';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as V from 'class-validator';
import { ToolParam } from 'nestjs-opal';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { compile, descriptions, reader } from './read.js';

enum Level {
  Low,
  High,
}

class Step {
  @ToolParam('What to do') @V.Length(2, 5) verb!: string;
  @ToolParam({ required: false, items: () => Step }) steps?: Step[];
}

class Base {
  @ToolParam('The site') @V.IsFQDN() host!: string;
  @V.IsInt() @V.Min(1) limit = 10;
}

class Plan extends Base {
  @V.IsOptional() @V.IsEnum(Level) level?: Level;
  @V.IsOptional() @V.Matches(/^[a-z]+$/) slug?: string;
  @V.IsOptional() @V.ArrayMaxSize(2) @V.ArrayUnique() @V.IsEmail({}, { each: true }) to?: string[];
  @ToolParam({ required: false }) at?: Date;
  @ToolParam({ required: false }) first?: Step;
  @V.IsOptional() @V.IsObject() extras?: Record<string, unknown>;
}

describe('a DTO', () => {
  it('words its constraints into the descriptions, inherited ones first', () => {
    expect(Object.entries(descriptions(Plan))).toEqual([
      ['host', 'The site. Format hostname.'],
      ['limit', 'At least 1. Default 10.'],
      ['level', 'One of 0, 1.'],
      ['slug', 'Matching /^[a-z]+$/.'],
      ['to', 'At most 2 items. No repeats. Items: string (format email).'],
      ['at', 'Either string (a date as YYYY-MM-DD) or string (a time as YYYY-MM-DDThh:mm:ssZ).'],
      [
        'first',
        expect.stringMatching(
          /^Fields: \{verb: required string \(from 2 to 5 characters\) - What to do; steps: array .*recursive/,
        ),
      ],
      ['extras', 'extras'],
    ]);
  });

  it('gives the handler instances, at every depth', async () => {
    const sent = {
      host: 'a.com',
      level: '1',
      at: '4 March 2026',
      first: { verb: 'go', steps: { VERB: 'on' } },
      extras: { constructor: 1 },
    };
    const { value } = await reader(Plan)(sent);
    expect(value).toBeInstanceOf(Plan);
    expect(value).toMatchObject({
      limit: 10,
      level: Level.High,
      at: new Date('2026-03-04T00:00:00Z'),
    });
    expect(value.first.steps[0]).toBeInstanceOf(Step);
    expect(value.extras).toEqual({ constructor: 1 });
  });

  it("lists the reader's and the validators' faults together, by path", async () => {
    const sent = {
      host: 'no host',
      limit: 'x',
      to: ['a@b.com', 'c'],
      first: { verb: 'go', steps: [{ verb: 'x' }, {}] },
    };
    const { refusal, fields } = await reader(Plan)(sent);
    expect(fields?.sort()).toEqual([
      'first.steps[0].verb',
      'first.steps[1].verb',
      'host',
      'limit',
      'to[1]',
    ]);
    expect(refusal).toContain('"to[1]" must be an email; got "c".');
  });

  it('runs transforms, and custom and async validators', async () => {
    @V.ValidatorConstraint({ async: true })
    class IsFree implements V.ValidatorConstraintInterface {
      validate = async (name: string) => name !== 'TAKEN';
      defaultMessage = () => 'The name $value is in use';
    }
    class Params {
      @Transform(({ value }) => value.trim().toUpperCase())
      @V.MaxLength(5)
      @V.Validate(IsFree)
      name!: string;
      @V.IsOptional()
      @V.IsString({ each: true })
      @V.ArrayUnique((tag: string) => tag.toLowerCase())
      tags?: string[];
    }
    const read = reader(Params);
    expect((await read({ name: '   free   ', tags: ['a', 'b'] })).value.name).toBe('FREE');
    expect((await read({ name: 'taken' })).refusal).toContain(
      '"name" is not valid: The name "TAKEN" is in use',
    );
    expect((await read({ name: 'free', tags: ['a', 'A'] })).fields).toEqual(['tags']);
  });

  it('works through PartialType and its kin', async () => {
    const required = (dto: any) =>
      compile(dto).forManifest.map(({ name, required }) => `${name}:${required}`);
    expect(required(PartialType(Base))).toEqual(['host:false', 'limit:false']);
    expect(required(PartialType(Base, { skipNullProperties: false }))).toEqual([
      'host:false',
      'limit:false',
    ]);
    expect(required(PickType(Plan, ['host']))).toEqual(['host:true']);
    expect(required(OmitType(Base, ['host']))).toEqual(['limit:false']);
    expect(required(IntersectionType(Base, PickType(Step, ['verb'])))).toEqual([
      'host:true',
      'limit:false',
      'verb:true',
    ]);
    class Patch extends PartialType(Plan) {}
    expect(descriptions(Patch).host).toBe('The site. Format hostname.');
    expect((await reader(Patch)({ first: '{"verb": "go"}' })).value.first).toBeInstanceOf(Step);
  });

  it('keeps null only where the type is explicitly nullable', async () => {
    class Params {
      @V.IsOptional() @V.IsString() optional?: string | null;
      @ToolParam({ nullable: true }) @V.IsString() stated!: string | null;
      @V.ValidateIf((_, value) => value !== null) @V.IsInt() idiom!: number | null;
      @ToolParam('Inferred') inferred = true;
    }
    const read = reader(Params);
    const { value } = await read({ optional: null, stated: null, idiom: null, inferred: 'no' });
    expect({ ...value }).toEqual({ stated: null, idiom: null, inferred: false });
    expect((await read({})).fields).toEqual(['stated', 'idiom']);
  });

  it('requires a conditional property only when its condition holds', async () => {
    class Params {
      @V.IsBoolean() notify!: boolean;
      @V.ValidateIf((params) => params.notify) @V.IsEmail() email?: string;
    }
    expect(await reader(Params)({ notify: 'no' })).toHaveProperty('value');
    expect((await reader(Params)({ notify: 'yes' })).fields).toEqual(['email']);
  });

  it('follows @Expose, @Exclude and a discriminator', async () => {
    class Cat {
      @V.IsInt() lives!: number;
    }
    class Params {
      @Expose({ name: 'display_title' }) @V.IsString() title!: string;
      @Exclude() @V.IsBoolean() isAdmin = false;
      @V.ValidateNested()
      @Type(() => Object, {
        discriminator: {
          property: 'kind',
          subTypes: [
            { name: 'cat', value: Cat },
            { name: 'step', value: Step },
          ],
        },
      })
      pet!: Cat | Step;
    }
    const read = reader(Params);
    const { value } = await read({
      display_title: 't',
      isAdmin: true,
      pet: { kind: 'Cat', lives: '9' },
    });
    expect(value).toMatchObject({ title: 't', isAdmin: false, pet: expect.any(Cat) });
    expect((await read({ display_title: 't', pet: { kind: 'dog', lives: 1 } })).fields).toEqual([
      'pet.kind',
    ]);
  });

  it('does not advertise a default that changes', async () => {
    class Params {
      @V.IsUUID() id: string = crypto.randomUUID();
    }
    expect(descriptions(Params)).toEqual({ id: 'Format uuid.' });
    expect((await reader(Params)({})).value.id).toHaveLength(36);
  });

  it('fails at start-up where there is no type to go by', () => {
    class Vague {
      @ToolParam('Either') value!: string | number;
    }
    class Bare {
      name = '';
    }
    expect(() => compile(Vague)).toThrow(
      /Tools.run: Vague.value has no run-time type.*\n.*@IsString/,
    );
    expect(() => compile(Bare)).toThrow('no property of Bare has a decorator');
  });
});

describe('a Standard Schema', () => {
  it('runs its own transforms and async refinements after the reader', async () => {
    const read = reader(
      z.object({
        n: z.int().transform((n) => n * 2),
        name: z
          .string()
          .trim()
          .max(2)
          .refine(async (name) => name !== 'no', 'Taken'),
      }),
    );
    expect(await read({ n: '2', name: ' ok ' })).toEqual({ value: { n: 4, name: 'ok' } });
    expect((await read({ n: 1, name: 'no' })).refusal).toContain(
      '"name" is not valid: Taken; got "no"',
    );
  });

  it('advertises the names of a union at the top', async () => {
    const union = z.discriminatedUnion('op', [
      z.object({ op: z.literal('get') }),
      z.object({ op: z.literal('set'), to: z.int() }),
    ]);
    expect(
      compile(union).forManifest.map(({ name, type, required }) => [name, type, required]),
    ).toEqual([
      ['op', 'string', true],
      ['to', 'integer', false],
    ]);
    expect(await reader(union)({ op: 'SET', to: '1' })).toEqual({ value: { op: 'set', to: 1 } });
  });

  it('fails at start-up when JSON cannot hold it', () => {
    expect(() => compile(z.object({ at: z.date() }))).toThrow('z.iso.date()');
  });
});
