import { IntersectionType, PartialType, PickType } from '@nestjs/swagger';
import * as V from 'class-validator';
import { ToolParam } from 'nestjs-opal';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { compile, descriptions, reader, withX } from './read.js';
import { integer, object, string } from './schemas.js';

describe('a blank that only the validator can judge', () => {
  class Contact {
    @V.IsOptional() @V.IsPhoneNumber() phone?: string;
    @V.IsOptional() @V.IsString() note?: string;
  }
  class Contacts {
    @ToolParam({ items: Contact }) all!: Contact[];
  }
  const contact = z.object({
    phone: z
      .string()
      .refine((text) => text.startsWith('+'))
      .optional(),
    note: z.string().optional(),
  });

  it.each([[Contacts], [z.object({ all: z.array(contact) })]])(
    'is absent if refused, and kept if not',
    async (declaration) => {
      const read = reader(declaration);
      for (const blank of ['', ' ', 'None']) {
        const { value } = await read({ all: Array(100).fill({ phone: blank, note: blank }) });
        expect(value.all).toEqual(Array(100).fill({ note: blank }));
      }
      expect((await read({ all: [{ phone: '' }, { phone: 'x' }] })).fields).toEqual([
        'all[1].phone',
      ]);
    },
  );
});

describe('an object that fits no branch of a union', () => {
  const tagged = z.discriminatedUnion('op', [
    z.object({ op: z.literal('add'), n: z.int() }),
    z.object({ op: z.literal('say'), text: z.string() }),
  ]);

  it.each([[tagged], [{ jsonSchema: z.toJSONSchema(tagged) }]])(
    'is told every tag',
    async (declaration) => {
      const read = reader(declaration);
      expect((await read({ op: 'run' })).refusal).toBe(
        '1 parameter is wrong. "op" must be one of add, say; got "run".',
      );
      expect((await read({})).refusal).toBe(
        '1 parameter is wrong. "op" is required (one of add, say).',
      );
      expect((await read({ op: 'say' })).fields).toEqual(['text']);
    },
  );

  it('is told that one of the names is enough', async () => {
    const read = reader(
      withX(
        object(
          { id: integer, url: string },
          { oneOf: [{ required: ['id'] }, { required: ['url'] }] },
        ),
      ),
    );
    expect((await read({ x: {} })).refusal).toBe(
      '1 parameter is wrong. "x" must have "id", or "url".',
    );
  });

  it('still hears of the faults beside the union', async () => {
    const jsonSchema = object(
      { id: integer, even: { ...integer, multipleOf: 2 } },
      { anyOf: [{ required: ['id'] }] },
    );
    expect((await reader({ jsonSchema })({ id: 'x', even: 1 })).fields).toEqual(['id', 'even']);
  });
});

describe('a JSON Schema as servers publish it', () => {
  it.each([
    { ...string, default: null },
    { enum: ['a'], default: '' },
  ])('ignores the default that %j itself refuses', async (schema) => {
    expect(await reader(withX(schema))({})).toEqual({ value: {} });
    expect(descriptions(withX(schema)).x).not.toContain('Default');
  });

  it('takes a pattern with needless escapes', async () => {
    const read = reader(withX({ ...string, pattern: '^[a-z\\_]+\\:$' }));
    expect(await read({ x: 'a_:' })).toEqual({ value: { x: 'a_:' } });
    expect((await read({ x: 'a' })).fields).toEqual(['x']);
  });

  it('reads empty `properties` as a dictionary, but at the top as no parameters', async () => {
    expect(await reader(withX(object({})))({ x: { a: 1 } })).toEqual({ value: { x: { a: 1 } } });
    expect(await reader({ jsonSchema: object({}) })({ a: 1 })).toEqual({ value: {} });
  });

  it('names the key that `propertyNames` refuses', async () => {
    const read = reader(withX({ type: 'object', propertyNames: { pattern: '^a' } }));
    expect((await read({ x: { a: 1, b: 1 } })).fields).toEqual(['x.b']);
  });
});

describe('zod', () => {
  it.each([
    [z.iso.datetime(), '2026-03-04T10:00:00+02:00', '2026-03-04T08:00:00Z'],
    [z.iso.datetime({ offset: true }), '2026-03-04T10:00:00+02:00', '2026-03-04T10:00:00+02:00'],
    [z.iso.datetime({ precision: 3 }), '2026-03-04', '2026-03-04T00:00:00.000Z'],
    [z.coerce.date(), '4 March 2026 10:00', new Date('2026-03-04T10:00:00Z')],
    [z.coerce.date().optional(), 'None', undefined],
    [z.coerce.date().nullable(), null, null],
  ])('reads a time in the form that its schema takes (%#)', async (x, sent, expected) => {
    const read = reader(z.object({ x }));
    expect(await read({ x: sent })).toEqual({ value: { x: expected } });
    expect((await read({ x: '03/04/2026' })).refusal).toContain('ambiguous');
  });

  it('describes any JSON without unrolling it', () => {
    expect(descriptions(z.object({ x: z.json() })).x?.length).toBeLessThan(600);
  });
});

describe('a DTO', () => {
  class Event {
    @ToolParam('When') @V.IsDateString() at!: string;
    @V.IsInt() seats = 3;
  }

  it.each(['2026-03', '2026-W10', '2026-03-04T10:00'])(
    'keeps %s, which @IsDateString takes',
    async (at) => {
      expect((await reader(Event)({ at })).value.at).toBe(at);
    },
  );

  it("works through Swagger's mapped types", async () => {
    const Mixed = IntersectionType(
      PartialType(PickType(Event, ['at'])),
      PickType(Event, ['seats']),
    );
    expect(descriptions(Mixed).at).toMatch(/^When/);
    expect(await reader(Mixed)({})).toEqual({ value: { seats: 3 } });
  });

  it('fails at start-up on a Set, which would arrive as an array', () => {
    class Params {
      @V.IsString({ each: true }) tags!: Set<string>;
    }
    expect(() => compile(Params)).toThrow('Params.tags is a Map or a Set');
  });
});
