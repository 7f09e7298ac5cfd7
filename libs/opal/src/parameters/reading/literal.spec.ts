import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseLiteral } from './literal.js';

const RUNS = { seed: 20261221, numRuns: 3000 };

function python(value: unknown): string {
  if (value === null) return 'None';
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string')
    return `'${value.replace(/[\\']/g, '\\$&').replaceAll('\n', '\\x0a')}'`;
  if (Array.isArray(value)) return `[${value.map(python).join(', ')}]`;
  if (typeof value !== 'object') return JSON.stringify(value);
  return `{${Object.entries(value)
    .map(([key, inner]) => `${python(key)}: ${python(inner)}`)
    .join(', ')}}`;
}

it('reads JSON as JSON.parse does, and the same value as Python prints it', () => {
  fc.assert(
    fc.property(fc.json({ stringUnit: 'binary' }), (json) => {
      const value = JSON.parse(json);
      expect(parseLiteral(json)).toEqual({ status: 'parsed', value });
      expect(parseLiteral(python(value))).toEqual({ status: 'parsed', value });
    }),
    RUNS,
  );
});

it('never throws on damaged text, and never differs from JSON.parse where both read it', () => {
  const piece = fc.constantFrom(
    ...'[]{}(),:\'"\\ -+.e01',
    '\\u',
    '\\U00110000',
    'None',
    '"__proto__"',
  );
  fc.assert(
    fc.property(
      fc.json(),
      fc.nat(),
      fc.nat(3),
      fc.array(piece, { maxLength: 4 }),
      (json, at, cut, pieces) => {
        const index = at % json.length;
        const text = json.slice(0, index) + pieces.join('') + json.slice(index + cut);
        const literal = parseLiteral(text);
        let value;
        try {
          value = JSON.parse(text);
        } catch {
          return;
        }
        if (literal.status === 'parsed') expect(literal.value).toEqual(value);
      },
    ),
    { ...RUNS, numRuns: 20_000 },
  );
});

it.each([
  '[1 2]',
  '[,]',
  '{1}',
  '[007]',
  '[1+1]',
  "['a' 'b']",
  "['\\d']",
  '[1]]',
  '[nan]',
  '{[]: 1}',
])('refuses %s', (text) => {
  expect(parseLiteral(text)).toEqual({ status: 'malformed' });
});
