import { describe, expect, it } from 'vitest';
import { reader, withX } from './read.js';
import { integer, list, object, string } from './schemas.js';

describe('limits', () => {
  const nest = (depth: number, leaf: unknown, wrap: (inner: unknown) => unknown): unknown =>
    depth === 0 ? leaf : wrap(nest(depth - 1, leaf, wrap));

  it('takes 32 levels and refuses 33, native or in text', async () => {
    const read = reader(withX({ type: 'array' }));
    for (const spell of [(value: unknown) => value, JSON.stringify]) {
      expect(await read({ x: spell(nest(32, 1, (inner) => [inner])) })).toHaveProperty('value');
      expect((await read({ x: spell(nest(33, 1, (inner) => [inner])) })).refusal).toContain(
        'deeper than 32',
      );
    }
  });

  it('caps the list of faults and clips what came', async () => {
    const { refusal, fields } = await reader(withX(list(integer)))({
      x: Array(5000).fill('y'.repeat(200)),
    });
    expect(fields).toHaveLength(20);
    expect(refusal).toMatch(/^More than 20 .*"x\[0\]" must be a whole number; got "y{59}…/);
  });

  // Each of these would take 2^30 steps, and so never end, if branches were tried afresh.
  const branch = (tag: string) => object({ next: { $ref: '#/$defs/node' }, tag: { const: tag } });
  const readTree = reader(
    withX({ $ref: '#/$defs/node' }, { $defs: { node: { anyOf: [branch('a'), branch('b')] } } }),
  );

  it('reads a recursive union without trying its branches afresh', async () => {
    const tree = (tag: string) => nest(30, { tag }, (next) => ({ next, tag }));
    expect(await readTree({ x: tree('A') })).toEqual({ value: { x: tree('a') } });
    expect((await readTree({ x: tree('c') })).refusal).toContain('must be one of a, b');
    expect(await readTree({ x: tree('b') })).toEqual({ value: { x: tree('b') } });
  });

  it('reads text within text without trying its branches afresh', async () => {
    const quote = (text: string) => `'${text.replaceAll('\\', '\\x5c').replaceAll("'", '\\x27')}'`;
    const text = (tag: string) =>
      nest(
        30,
        `{'tag': '${tag}'}`,
        (next) => `{'next': ${quote(next as string)}, 'tag': '${tag}'}`,
      );
    const tree = nest(30, { tag: 'b' }, (next) => ({ next, tag: 'b' }));
    expect(await readTree({ x: text('b') })).toEqual({ value: { x: tree } });
    expect((await readTree({ x: text('c') })).fields).toEqual(['x.tag']);
  });

  it('gives up on a recursive union that no tag tells apart', async () => {
    const untagged = (v: object) => object({ next: { $ref: '#/$defs/node' }, v });
    const read = reader(
      withX(
        { $ref: '#/$defs/node' },
        { $defs: { node: { anyOf: [untagged(string), untagged(integer)] } } },
      ),
    );
    const tree = (depth: number) => ({ x: nest(depth, { v: 1 }, (next) => ({ next, v: 1 })) });
    expect(await read(tree(5))).toEqual({ value: tree(5) });
    expect((await read(tree(30))).refusal).toContain('too deeply nested to check');
  });
});

describe('a JSON Schema', () => {
  it('follows references by pointer and by anchor, in either draft', async () => {
    const old = withX(
      { $ref: '#/definitions/a~1b' },
      {
        $schema: 'http://json-schema.org/draft-07/schema#',
        definitions: { 'a/b': { type: 'array', items: [integer] } },
      },
    );
    expect(await reader(old)({ x: ['1'] })).toEqual({ value: { x: [1] } });
    const anchored = withX({ $ref: '#count' }, { $defs: { a: { $anchor: 'count', ...integer } } });
    expect(await reader(anchored)({ x: '1' })).toEqual({ value: { x: 1 } });
  });

  it('gives each call its own copy of a default', async () => {
    const read = reader(withX({ type: 'array', default: [] }));
    (await read({})).value.x.push(1);
    expect(await read({})).toEqual({ value: { x: [] } });
  });

  it.each([
    [withX({ $ref: 'http://127.0.0.1:9/schema.json' }), 'none is fetched'],
    [withX({ type: 'text' }), 'is not valid'],
    [{ jsonSchema: string }, 'not an object'],
    [{ type: 'object' }, 'no known kind'],
    [[{ name: 'a', type: 'list' }], 'ParameterType'],
    [[{ name: 'a', type: 'string', enum: [1] }], 'not of its type'],
    [
      [
        { name: 'a', type: 'string' },
        { name: 'a', type: 'string' },
      ],
      'listed twice',
    ],
  ])('refuses %j at start-up', (declaration, cause) => {
    expect(() => reader(declaration as never)).toThrow(new RegExp(`^Tools.run: .*${cause}`, 's'));
  });
});
