import { IsArray, IsIn } from 'class-validator';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { compile, reader, withX } from './read.js';
import { integer, list, number, object, string } from './schemas.js';

const readX = async (schema: object, x: unknown, rest?: object) => {
  const { value, refusal } = await reader(withX(schema, rest))({ x });
  return refusal ?? value.x;
};

describe('the draft', () => {
  const closed = { type: 'array', unevaluatedItems: false };

  it('is not picked by a description, a default or an inner $schema', async () => {
    const $schema = 'http://json-schema.org/draft-07/schema#';
    for (const rest of [{ description: $schema }, { default: { items: [] } }, { $schema }])
      expect(await readX({ ...closed, ...rest }, [1])).toContain('an item that is not allowed');
    expect(await readX(closed, [1], { $schema })).toEqual([1]);
  });

  it.each([undefined, 'https://json-schema.org/draft/2020-12/schema'])(
    'takes a list of items under the $schema %s',
    async ($schema) => {
      const tuple = { type: 'array', items: [{ ...integer, multipleOf: 2 }] };
      expect(await readX(tuple, ['2', 'a'], { $schema })).toEqual([2, 'a']);
      expect(await readX(tuple, [1], { $schema })).toContain('multiple of 2');
    },
  );

  it("may be 4, with that draft's bounds", async () => {
    const x = {
      ...number,
      minimum: 0,
      exclusiveMinimum: true,
      maximum: 5,
      exclusiveMaximum: false,
    };
    expect(await readX(x, 0.5, { id: 'old' })).toBe(0.5);
    expect(await readX(x, 5)).toBe(5);
    expect(await readX(x, 0)).toContain('above 0, at most 5');
  });
});

describe('references', () => {
  it('refuses a call where they go in a circle', async () => {
    const $defs = { a: { if: { $ref: '#/$defs/a' }, then: string } };
    expect(await readX({ $ref: '#/$defs/a' }, 'a'.repeat(9000), { $defs })).toContain('too deeply');
  });

  it('checks unevaluated names at each of 30 levels', async () => {
    const node = {
      anyOf: [object({ next: { $ref: '#/$defs/node' } })],
      unevaluatedProperties: false,
    };
    let x = {};
    for (let level = 0; level < 30; level++) x = { next: x };
    const rest = { $id: 'https://example.com/tree', $defs: { node } };
    expect(await readX({ $ref: '#/$defs/node' }, x, rest)).toEqual(x);
  });
});

describe('a value that fits two branches', () => {
  const anyOf = [object({ name: string }), object({ size: integer, page: { default: 1 } })];

  it.each([
    [{ name: 'a', size: 2, other: 3 }],
    [{ name: 'a', Size: '2' }],
    ['{"name": "a", "size": 2}'],
  ])('keeps the names of both in %j', async (x) => {
    expect(await readX({ anyOf }, x)).toMatchObject({ name: 'a', size: 2 });
  });

  it('keeps them further down, and where one looks like a slip for another', async () => {
    const nested = { anyOf: anyOf.map((branch) => object({ rows: list(branch) })) };
    const rows = [{ name: 'a', size: 2 }];
    expect(await readX(nested, { rows })).toEqual({ rows });
    const alike = { anyOf: [object({ foo: string, bar: string }), object({ baz: string })] };
    expect(await readX(alike, { foo: 'a', baz: 'b' })).toEqual({ foo: 'a', baz: 'b' });
  });

  it('is not converted for one branch if another takes it as it is', async () => {
    const either = {
      anyOf: [object({ id: integer, a: string, b: string }), object({ id: string })],
    };
    const x = { id: '7', a: 'a', b: 'b' };
    expect(await readX(either, x)).toEqual(x);
  });

  it('is refused by oneOf, and where each branch forbids the names of the other', async () => {
    const x = { name: 'a', size: 2 };
    expect(await readX({ oneOf: anyOf }, x)).toContain('exactly one');
    const closed = anyOf.map((branch) => ({ ...branch, additionalProperties: false }));
    expect(await readX({ anyOf: closed }, x)).toContain('could mean');
  });
});

it('refuses an object that would lose every name, but not at the root', async () => {
  const filter = object({ status: { ...string, default: 'all' } });
  expect(await readX(filter, { state: 'draft' })).toContain('none of the known names ("status")');
  expect(await readX(list(filter), [{ state: 'draft' }])).toContain('"x[0]" has none');
  expect(await readX(filter, {})).toEqual({ status: 'all' });
  expect(await readX(filter, { status: null, other: 1 })).toEqual({ status: 'all' });
  expect(await reader({ jsonSchema: filter } as never)({ other: 1 })).toEqual({
    value: { status: 'all' },
  });
  const read = reader(z.object({ x: z.object({ status: z.string().optional() }) }));
  expect((await read({ x: { state: 'draft' } })).fields).toEqual(['x']);
});

it('parses text for a schema with no type only if it spells what the schema describes', async () => {
  expect(await readX({ items: integer }, '["1"]')).toEqual([1]);
  expect(await readX({ items: integer }, '1')).toBe('1');
});

it('refuses what may be a rounded id where no type says that it is a number', async () => {
  const id = JSON.parse('123456789012344001');
  expect(await readX({}, id)).toContain('send it as text');
  expect(await readX({ type: 'object' }, { ids: [-id] })).toContain('"x.ids[0]" has too many');
  expect(await readX(number, id)).toBe(id);
  for (const x of [1.23456e17, 2 ** 53 - 1, 6.02214076e23]) expect(await readX({}, x)).toBe(x);
});

describe('a parameter that nothing can satisfy', () => {
  it.each([
    [{ ...list(string), enum: ['a'] }, 'x'],
    [{ enum: [] }, 'x'],
    [{ allOf: [string, integer] }, 'x'],
    [list(object({ n: { ...integer, exclusiveMinimum: 1, exclusiveMaximum: 2 } })), 'x[].n'],
    [{ ...string, minLength: 3, maxLength: 2 }, 'x'],
    [object({ a: false }, { required: ['a'] }), 'x.a'],
  ])('gets a warning: %j', (x, place) => {
    expect(compile(withX(x)).warnings).toEqual([
      expect.stringContaining(`Tools.run: no value can satisfy the parameter "${place}"`),
    ]);
  });

  it('gets one in a DTO too', () => {
    class Params {
      @IsArray() @IsIn(['a', 'b']) tags!: string[];
    }
    expect(compile(Params).warnings).toEqual([expect.stringContaining('"tags"')]);
  });

  it('gets none if it is forbidden on purpose, or recursive', () => {
    const x = object({
      old: false,
      pair: { prefixItems: [string], items: false },
      next: { $ref: '#' },
    });
    expect(compile(withX(x)).warnings).toEqual([]);
  });
});
