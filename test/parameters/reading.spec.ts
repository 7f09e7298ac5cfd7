import { afterEach, describe, expect, it, vi } from 'vitest';
import { reader, withX } from './read.js';
import { boolean, date, dateTime, integer, list, number, object, string } from './schemas.js';

const REFUSED = Symbol('refused');
const ABSENT = undefined;

// prettier-ignore
const TABLE: [string, object, [unknown, unknown][]][] = [
  [
    'an integer',
    integer,
    [
      ['42.0', 42], ['1e3', 1000], ['+7', 7], ['-0042', -42], ['0x10', REFUSED], ['0b1', REFUSED],
      ['1_000', REFUSED], ['Infinity', REFUSED], ['NaN', REFUSED],
      ['1.0000000000000000001', REFUSED], ['1e-400', REFUSED], [2 ** 53, REFUSED],
      ['9007199254740991', 2 ** 53 - 1], [true, REFUSED], [[1], REFUSED], ['  ', ABSENT],
      ['NULL', ABSENT],
    ],
  ],
  [
    'a number',
    number,
    [
      ['.5', 0.5], ['5.', 5], ['1E-2', 0.01], [1e21, 1e21], ['1e21', 1e21], ['1e999', REFUSED],
      ['10000000000000000', REFUSED], ['9007199254740993', REFUSED], [2 ** 53 + 2, REFUSED],
      ['1,5', REFUSED], ['$5', REFUSED],
    ],
  ],
  [
    'a boolean',
    boolean,
    [
      ['YES', true], [' 0 ', false], [0, false], [2, REFUSED], ['y', REFUSED], ['on', REFUSED],
      [[], REFUSED],
    ],
  ],
  [
    'text',
    string,
    [
      ['None', 'None'], ['null', 'null'], ['  ', '  '], [-5, '-5'], [2 ** 60, REFUSED],
      [true, REFUSED], [['a'], REFUSED], [null, ABSENT],
    ],
  ],
  [
    'text with a minimum length',
    { ...string, minLength: 1 },
    [
      ['', ABSENT], ['None', 'None'],
    ],
  ],
  [
    'a nullable integer',
    { type: ['integer', 'null'] },
    [
      [null, null], ['3', 3], ['None', ABSENT],
    ],
  ],
  [
    'choices',
    { enum: ['none', 'Some', 'SOME', '2'] },
    [
      ['None', 'none'], [' SOME ', 'SOME'], ['some', REFUSED], [2, '2'], ['null', ABSENT],
    ],
  ],
  [
    'numeric choices',
    { enum: [1, 2] },
    [
      ['2', 2], [3, REFUSED],
    ],
  ],
  [
    'a union of constants',
    { oneOf: [{ const: 'a' }, { const: 'b' }] },
    [
      ['B', 'b'], ['c', REFUSED],
    ],
  ],
  [
    'a list of text',
    list(string),
    [
      ["('a', 'b')", ['a', 'b']], ['(draft)', ['(draft)']], ['[]', []],
      ['["it\'s", \'"\']', ["it's", '"']], ['[a, b]', REFUSED], ['[1.5]', REFUSED], [7, ['7']],
      [[null], REFUSED], ['', ABSENT], ['None', ABSENT], ["[__import__('os')]", REFUSED],
    ],
  ],
  [
    'a list of integers',
    list(integer),
    [
      ['1,2', REFUSED], ['5', [5]], ['[1, "2",]', [1, 2]], ['[9007199254740993]', REFUSED],
    ],
  ],
  [
    'a list of choices',
    list({ enum: ['a', 'b', 'c, d', 'none'] }),
    [
      ['A,b', ['a', 'b']], ['c, d', ['c, d']], ['a,', REFUSED], ['None', ['none']],
    ],
  ],
  [
    'a list of lists',
    list(list(integer)),
    [
      [[1, 2], REFUSED],
      [
        ['[1]', [2]],
        [[1], [2]],
      ],
    ],
  ],
  [
    'a list of objects',
    list(object({ a: integer, b: string })),
    [
      [{ A: '1' }, [{ a: 1 }]], ['{"a": 1, "b": "x"}', [{ a: 1, b: 'x' }]],
    ],
  ],
  [
    'a tuple',
    { type: 'array', prefixItems: [integer, boolean] },
    [
      [
        ['1', '1'],
        [1, true],
      ],
    ],
  ],
  [
    'a date',
    date,
    [
      ['2026-3-4', '2026-03-04'], ['2026.03.04', '2026-03-04'], ['20260304', '2026-03-04'],
      ['March 4th, 2026', '2026-03-04'], ['4-Sept-2026', '2026-09-04'],
      ['Wednesday, 4 March 2026', '2026-03-04'], ['Monday, 4 March 2026', REFUSED],
      ['2026-03-04T00:00:00Z', '2026-03-04'], ['2026-03-04T23:00:00Z', REFUSED],
      ['13/04/2026', REFUSED], ['4 March 26', REFUSED], ['29 Feb 2026', REFUSED],
      ['4 Marsh 2026', REFUSED], ['tomorrow', REFUSED],
    ],
  ],
  [
    'a time',
    dateTime,
    [
      ['2026-03-04T10:00:00+02:00', '2026-03-04T10:00:00+02:00'],
      ['2026-03-04 10:00', '2026-03-04T10:00:00Z'],
      ['March 4, 2026 at 12:30 am', '2026-03-04T00:30:00Z'], ['2026/03/04', '2026-03-04T00:00:00Z'],
      ['2026-03-04 25:00', REFUSED], ['2026-03-04 10:00 EST', REFUSED],
    ],
  ],
  [
    'text or an integer',
    { anyOf: [integer, string] },
    [
      ['42', '42'], [42, 42],
    ],
  ],
  [
    'a boolean or an integer',
    { anyOf: [boolean, integer] },
    [
      ['1', REFUSED], [1, 1], ['7', 7], ['no', false],
    ],
  ],
  [
    'an integer or a list',
    { anyOf: [list(integer), integer] },
    [
      ['5', 5], ['[5]', [5]],
    ],
  ],
  [
    'a tagged union',
    {
      oneOf: [
        object({ kind: { const: 'a' }, v: integer }),
        object({ kind: { const: 'b' }, v: string }),
      ],
    },
    [
      [
        { kind: 'B', v: 1 },
        { kind: 'b', v: '1' },
      ],
      [
        { kind: 'a', v: '1' },
        { kind: 'a', v: 1 },
      ],
    ],
  ],
  [
    'an intersection',
    { allOf: [object({ a: integer }), object({ b: boolean })] },
    [
      [
        { a: '1', b: 'no', other: 1 },
        { a: 1, b: false },
      ],
    ],
  ],
  [
    'a free-form object',
    { type: 'object' },
    [
      [
        { a: '1', constructor: 2 },
        { a: '1', constructor: 2 },
      ],
      ['{"__proto__": {"a": 1}}', REFUSED], ['{"a": [{"__proto__": 1}]}', REFUSED],
      ["{'a': 1, 'a': 2}", REFUSED], [{ a: 2 ** 53 + 2 }, REFUSED],
    ],
  ],
  [
    'an object that allows more',
    object({ dryRun: boolean }, { additionalProperties: integer }),
    [
      [
        { dry_run: 'no', n: '1' },
        { dryRun: false, n: 1 },
      ],
    ],
  ],
  [
    'an object with patterns',
    object({}, { patternProperties: { '^n_': integer } }),
    [[{ n_a: '1', other: 1 }, { n_a: 1 }]],
  ],
  [
    'names',
    object({ dryRun: boolean, host_name: string, hostName: string }),
    [
      [{ 'DRY-RUN': 1, dryRun: true }, { dryRun: true }], [{ dyrRun: true }, REFUSED],
      [{ dry_runs: true }, REFUSED], [{ dryRn: true, dryRun: false }, { dryRun: false }],
      [{ dryRn: true, dryRun: null }, REFUSED], [{ HOSTNAME: 'a' }, REFUSED],
      ['{"__proto__": {"dryRun": true}, "constructor": 1}', REFUSED],
    ],
  ],
  [
    'a condition',
    object(
      { a: boolean },
      { if: { properties: { a: { const: true } } }, then: { required: ['why'] } },
    ),
    [
      [{ a: true }, REFUSED],
      [
        { a: true, why: 1 },
        { a: true, why: 1 },
      ],
    ],
  ],
  [
    'unique items',
    { type: 'array', uniqueItems: true },
    [
      [
        [
          { a: 1, b: 2 },
          { b: 2, a: 1 },
        ],
        REFUSED,
      ],
      [
        [1, '1'],
        [1, '1'],
      ],
    ],
  ],
];

afterEach(() => vi.unstubAllEnvs());

describe.each(TABLE)('%s', (_kind, schema, rows) => {
  const read = reader(withX(schema));

  it.each(rows)('reads %j as %o in any time zone', async (sent, expected) => {
    for (const zone of ['Pacific/Kiritimati', 'America/Los_Angeles']) {
      vi.stubEnv('TZ', zone);
      const result = await read({ x: sent });
      if (expected === REFUSED) expect(result.fields?.[0]).toMatch(/^x/);
      else expect(result).toStrictEqual({ value: expected === ABSENT ? {} : { x: expected } });
    }
    expect(Object.keys(Object.prototype)).toEqual([]);
  });
});
