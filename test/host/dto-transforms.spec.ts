import { Exclude, Expose, plainToInstance, Transform, Type } from 'class-transformer';
import * as V from 'class-validator';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type DtoService, serveDtos } from './dto-tools.js';

class Line {
  @V.Min(1) count!: number;
}

const flag = [V.IsBoolean()];
const int = [V.IsInt()];
const texts = [V.IsString({ each: true })];
const ints = [V.IsInt({ each: true })];
const line = [V.ValidateNested(), Type(() => Line)];

/** The rules, the transform, what is sent and, where it is something else, what the handler gets. */
const CASES: [PropertyDecorator[], (params: any) => unknown, unknown[], unknown[]?][] = [
  [flag, ({ value }) => value === 'true', [true, false]],
  [flag, ({ value }) => value !== 'false', [true, false]],
  [flag, ({ value }) => value === '1', [true, false]],
  [flag, ({ value }) => (value ? value === 'true' : undefined), [true, false]],
  [flag, ({ value }) => value.toLowerCase() === 'yes', [true, false]],
  [flag, ({ obj, key }) => obj[key] === 'true', [true, false]],
  [flag, ({ value }) => value === true || value === 'true', [true, false]],
  [flag, ({ value }) => !value, [true, false], [false, true]],
  [int, ({ value }) => parseInt(value, 10), [0, 42]],
  [int, ({ value }) => (value ? parseInt(value) : 10), [0, 42]],
  [int, ({ value }) => Math.min(Number(value.trim()), 9), [3, 42], [3, 9]],
  [int, ({ value }) => Math.max(value, 5), [0, 42], [5, 42]],
  [texts, ({ value }) => value.split(','), [[], ['a'], ['a,b', 'c']]],
  [texts, ({ value }) => String(value).split(','), [['a,b', 'c']]],
  [texts, ({ value }) => value.split(/[;|]/), [['a|b', 'c;d']]],
  [
    texts,
    ({ value }) => value.split(',').map((t) => t.trim().toUpperCase()),
    [[' a, b ']],
    [['A, B']],
  ],
  [texts, ({ value }) => (Array.isArray(value) ? value : value.split(',')), [['a,b']]],
  [texts, ({ value }) => value.map((t) => t.toLowerCase()), [['A,B']], [['a,b']]],
  [texts, ({ value }) => JSON.parse(value), [[], ['1'], ['a,b']]],
  [ints, ({ value }) => value.split(',').map(Number), [[], [0], [1, 2]]],
  [[V.IsObject()], ({ value }) => JSON.parse(value), [{ a: [1] }]],
  [line, ({ value }) => JSON.parse(value), [{ count: 1 }]],
  [line, ({ value }) => plainToInstance(Line, JSON.parse(value)), [{ count: 1 }]],
  [[V.IsString()], ({ value }) => value.trim(), [' a '], ['a']],
];

function dtoOf([rules, transform]: (typeof CASES)[number]) {
  class Query {}
  for (const decorate of [...rules, Transform(transform)]) decorate(Query.prototype, 'x');
  return Query;
}

@Exclude()
class Profile {
  @Expose() @V.IsString() name!: string;
  @V.IsBoolean() isAdmin = false;
  @Expose({ groups: ['staff'] }) @V.IsString() role!: string;
}

class Order {
  @V.IsOptional() @V.ValidateNested({ each: true }) @Type(() => Line) lines?: Line[] | null;
  @V.IsOptional() @V.ValidateNested({ each: true }) @Type(() => Line) first?: Line;
  @V.IsOptional() @V.IsISO8601() at?: Date;
  @V.IsOptional() @V.IsDateString() @V.Matches(/^[\d-]+$/) day?: Date;
}
// What tsc emits for a union with null, which other compilers narrow.
Reflect.defineMetadata('design:type', Object, Order.prototype, 'lines');

let service: DtoService;
beforeAll(async () => {
  const queries = Object.fromEntries(CASES.map((one, index) => [`case_${index}`, dtoOf(one)]));
  service = await serveDtos({ ...queries, profile: Profile, order: Order });
});
afterAll(() => service?.close());

it.each(
  CASES.map(([, transform, sent, got = sent], index) => ({
    code: String(transform),
    index,
    sent,
    got,
  })),
)('gives the handler what was meant through $code', async ({ index, sent, got }) => {
  for (const [at, x] of sent.entries())
    expect(await service.send(`case_${index}`, { x })).toEqual({ x: got[at] });
});

it('builds and validates a DTO that a transform parses', async () => {
  for (const index of CASES.flatMap(([rules], at) => (rules === line ? at : []))) {
    expect((await service.send(`case_${index}`, { x: { count: 1 } })).x).toBeInstanceOf(Line);
    expect(await service.send(`case_${index}`, { x: { count: 0 } })).toMatch(/^400 .*x\.count/);
  }
});

it('takes only what an excluded class exposes to everyone', async () => {
  expect(Object.keys(service.advertised('profile'))).toEqual(['name']);
  expect(await service.send('profile', { name: 'a', isAdmin: true, role: 'owner' })).toEqual({
    name: 'a',
    isAdmin: false,
  });
});

it('reads a nullable list of DTOs, and leaves a single one single', async () => {
  const sent = { lines: [{ count: 1 }], first: { count: 2 } };
  expect(await service.send('order', sent)).toEqual(sent);
  expect(await service.send('order', { lines: null })).toEqual({});
  expect(await service.send('order', { lines: [{ count: 0 }] })).toMatch(
    /^400 .*lines\[0\]\.count/,
  );
});

it('judges a Date by the text that was sent', async () => {
  const [at, day] = ['2026-03-04T05:06:07Z', '2026-03-04'];
  expect(await service.send('order', { at, day })).toEqual({
    at: new Date(at),
    day: new Date(day),
  });
  expect(await service.send('order', { day: at })).toMatch(/^400 /);
  expect(await service.send('order', { at: 'soon' })).toMatch(/^400 /);
});
