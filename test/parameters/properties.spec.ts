import { plainToInstance } from 'class-transformer';
import { validateSync } from 'class-validator';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { caseFile, DECLARATIONS } from './declarations.js';
import { reader } from './read.js';

const RUNS = { seed: 20261221, numRuns: 500 };
const text = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.constantFrom('', ' ', 'None', 'null', '42', '["a"]', 'a, b', 'true'),
);
const integer = fc.maxSafeInteger();
const valid = fc.record(
  {
    title: text,
    hostName: text,
    count: integer,
    rate: fc.double({ min: 0, max: 1, noNaN: true }),
    dryRun: fc.boolean(),
    unit: fc.constantFrom('C', 'F'),
    tags: fc.array(text),
    ids: fc.array(integer),
    channels: fc.array(fc.constantFrom('email', 'sms', 'web')),
    filter: fc.record(
      { field: text, limit: integer, exact: fc.boolean() },
      { requiredKeys: ['field'] },
    ),
    startDate: fc
      .date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
      .map((date) => date.toISOString().slice(0, 10)),
    pageSize: integer,
  },
  { requiredKeys: ['title', 'pageSize'] },
);
const name = fc.oneof(
  fc.constantFrom(
    ...Object.keys(caseFile.schema.properties),
    '__proto__',
    'constructor',
    'toString',
  ),
  fc.string(),
);
const anything = fc.oneof(
  fc.jsonValue(),
  fc.json(),
  text,
  fc.dictionary(fc.constantFrom('field', 'limit', 'Exact'), fc.jsonValue()),
);
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

describe.each(Object.entries(DECLARATIONS))('the %s declaration', (_kind, declaration) => {
  const read = reader(declaration);

  it('passes valid input unchanged', () =>
    fc.assert(
      fc.asyncProperty(valid, async (input) => {
        expect(plain(await read(plain(input)))).toEqual({ value: plain(input) });
      }),
      RUNS,
    ));

  it('answers any input with a refusal, or with a value that reads as itself', () =>
    fc.assert(
      fc.asyncProperty(
        fc.oneof(
          anything,
          fc.dictionary(name, anything, { maxKeys: 3 }).map((rest) => ({ title: 't', ...rest })),
        ),
        async (input) => {
          const sent = plain(input);
          const { value, fields } = await read(sent);
          expect(sent).toEqual(plain(input));
          if (fields) expect(fields.length).toBeGreaterThan(0);
          else expect(plain(await read(plain(value)))).toEqual({ value: plain(value) });
        },
      ),
      RUNS,
    ));
});

it('agrees with class-validator on values of the right types', () => {
  const read = reader(DECLARATIONS.dto);
  const doubtful = fc.record(
    {
      rate: fc.double({ min: -1, max: 2, noNaN: true }),
      unit: fc.constantFrom('C', 'K'),
      channels: fc.array(fc.constantFrom('sms', 'fax'), { maxLength: 2 }),
    },
    { requiredKeys: [] },
  );
  return fc.assert(
    fc.asyncProperty(valid, doubtful, async (base, extra) => {
      const input = plain({ ...base, ...extra });
      const expected = validateSync(plainToInstance(DECLARATIONS.dto, input as object)).map(
        ({ property }) => property,
      );
      const { fields = [] } = await read(input);
      expect(new Set(fields.map((field) => field.replace(/\[.*/, '')))).toEqual(new Set(expected));
    }),
    RUNS,
  );
});
