import { describe, expect, it } from 'vitest';
import { read, write } from '../../apps/console/src/cards/model/data.js';
import { afterReply, answerEffect, effectOf } from '../../apps/console/src/cards/model/handlers.js';
import { layOut } from '../../apps/console/src/cards/model/view.js';

// Written by hand, since the builders repair some of these.
const el = ($type: string, props = {}) => ({ $type, ...props });
const value = (path: string, formatter?: unknown) => el('Value', { path, formatter });
const map = (path: string, children: unknown, more = {}) => el('Map', { path, children, ...more });
const show = (when: unknown) => el('Show', { when, children: 'yes', else: 'no' });
const INDEX = el('MapIndex');
const DATA = {
  name: 'root',
  one: 1,
  zero: 0,
  nothing: null,
  none: [],
  'a/b~': 'escaped',
  '': 'empty key',
  rows: [
    { name: 'a', tags: ['x', 'y'] },
    { name: 'b', tags: ['z'] },
  ],
  grid: [[1], [2]],
  day: '2026-03-01',
  moment: '2026-03-01T12:00:00.000Z',
};

const lay = (body: unknown) => layOut(el('Document', { body }), DATA);
const views = (body: unknown): any[] => (lay(body).content[0] as any).slots.body;
const text = (content: any[] = []): string =>
  content.map((view) => (typeof view === 'string' ? view : text(view.slots.children))).join('');

describe("a card's expressions", () => {
  it.each([
    ['a pointer', value('/rows/1/name'), 'b'],
    ['escapes', value('/a~1b~0'), 'escaped'],
    ['the empty key', value('/'), 'empty key'],
    ['no dots or inherited keys', [value('rows.0'), value('/constructor/name')], ''],
    ['a bound 0 but no literal one', [0, value('/zero')], '0'],
    ['the length of lists only', ['/rows', '/name'].map((path) => el('Length', { path })), '20'],
    [
      'each item',
      map('/rows', [INDEX, value('name'), value('/one')], { separator: ',' }),
      '0a1,1b1',
    ],
    ['nested items', map('/rows', map('tags', [INDEX, value('')])), '0x1y0z'],
    ['a sole Value outside its Map', map('/rows', value('name')), 'rootroot'],
    [
      'a sole Show outside, but its components inside',
      map(
        '/rows',
        el('Show', {
          when: { '!': value('tags') },
          children: el('Text', { children: value('name') }),
        }),
      ),
      'ab',
    ],
    ['nothing for a Map of no list', map('/name', 'x'), ''],
    ['nothing for a Map of the item itself', map('/grid', map('', 'x')), ''],
    ['nothing for a Concat', el('Concat', { children: ['a'] }), ''],
    [
      'a formatted number',
      value('/one', { type: 'Number', options: { minimumIntegerDigits: 2 } }),
      '01',
    ],
    [
      'a formatted date',
      value('/moment', 'DateTime'),
      new Date(DATA.moment).toLocaleDateString(undefined, { day: 'numeric', month: 'short' }),
    ],
    ['what a formatter cannot take', value('/name', 'Number'), 'root'],
  ])('draws %s', (_name, body, expected) => expect(text(views(body))).toBe(expected));

  it.each([
    [{ '==': [value('/one'), 1] }, 'yes'],
    [{ '==': [value('/one'), '1'] }, 'no'],
    [{ '!=': [value('/gone'), null] }, 'yes'],
    [{ '==': [value('/nothing'), null] }, 'yes'],
    [{ '<': ['1', 2] }, 'no'],
    [{ '>=': [el('Length', { path: '/rows' }), 2] }, 'yes'],
    [{ '!!': value('/none') }, 'yes'],
    [[{ '!!': 1 }, { '!': 1 }], 'no'],
    [{ or: [{ '!': 1 }, { and: [{ '<=': [1, 1] }, { '>': [2, 1] }] }] }, 'yes'],
  ])('answers %j with %s', (when, expected) => expect(text(views(show(when)))).toBe(expected));

  it("zips a table's rows, and keeps a Value in a cell at the root", () => {
    const data = el('Zip', { sources: { n: [1, 2, 3], row: value('/rows'), no: value('/name') } });
    const columns = [
      { accessorKey: 'row/name' },
      { cell: [el('DataTableRow', { path: 'n' }), value('name')] },
    ];
    const [{ cells }] = views(el('DataTable', { data, columns }));
    expect(cells.map((row) => row.map(text))).toEqual([
      ['a', '1root'],
      ['b', '2root'],
      ['', '3root'],
    ]);
  });

  it('lists each missing path once, by its gravest use', () => {
    const { missing } = lay([
      [
        show({ '!!': value('/typo') }),
        value('/typo'),
        value('/nothing'),
        show({ '!': value('/flag') }),
      ],
      map('/rows', [value('title')]),
      el('Action', { onClick: { interaction: 'save', params: { id: value('/id') } } }),
      el('DataTable', { data: value('/rows'), columns: [{ accessorKey: 'age' }] }),
    ]);
    expect(missing.map(Object.values)).toEqual([
      ['/typo', 'shown', 0],
      ['/flag', 'tested', 0],
      ['/rows/0/title', 'shown', 1],
      ['/id', 'sent', 0],
      ['/rows/0/age', 'shown', 1],
    ]);
  });
});

describe("a card's form data", () => {
  const inRow = { data: DATA, base: '/rows/1', index: 1, use: 'shown' } as const;

  it('is written at the scope and the name', () => {
    const inputs = [
      el('Input', { name: 'a/b' }),
      el('Input', { name: '/a' }),
      el('Input'),
      map('/rows/1/tags', el('Input')),
      map('/rows', el('Switch', { name: 'on' })),
    ];
    expect(views(inputs).map(({ pointer }) => pointer)).toEqual([
      '/a/b',
      '//a',
      undefined,
      '/rows/1/tags/0',
      '/rows/0/on',
      '/rows/1/on',
    ]);
  });

  it('is copied on a write, and reaches no prototype', () => {
    const data = { list: [{ a: 1 }] };
    expect(write(data, '/list/0/b/c', 2)).toEqual({ list: [{ a: 1, b: { c: 2 } }] });
    expect(data).toEqual({ list: [{ a: 1 }] });
    expect(JSON.stringify(write({}, '/__proto__/a', 1))).toBe('{"__proto__":{"a":1}}');
  });

  it('is sent only through params, resolved at any depth', () => {
    const params = {
      deep: [{ name: value('name'), gone: value('gone'), at: INDEX }],
      tags: map('/rows', value('tags'), { flat: true }),
      line: map('/rows', el('Concat', { children: [value('name'), null, INDEX] }), {
        separator: '+',
      }),
      none: map('/rows', value('gone')),
    };
    expect(effectOf({ interaction: 'save', params }, inRow)).toStrictEqual({
      kind: 'interaction',
      name: 'save',
      parameters: { deep: [{ name: 'b', at: 1 }], tags: ['x', 'y', 'z'], line: 'a0+b1', none: [] },
    });
  });

  it.each([
    [{ action: 'setValue', path: 'name', value: value('/one') }, '/rows/1/name', 1],
    [{ action: 'pushValue', path: '/fresh', value: value('name') }, '/fresh', ['b']],
    [{ action: 'removeValue', path: '' }, '/rows', [DATA.rows[0]]],
    [{ action: 'removeValue', path: '/name' }, '/name', 'root'],
  ])('is edited by %j', (handler, pointer, expected) =>
    expect(read((effectOf(handler, inRow) as any).data, pointer)).toEqual(expected),
  );

  it('takes the data of a reply only with dispatch_event', () => {
    expect(afterReply({ a: 1 }, { data: 2 })).toEqual({ a: 1 });
    expect(afterReply({ a: 1 }, { data: 2, dispatch_event: true })).toEqual({ a: 1, data: 2 });
  });

  it("sends a Question's answers by its text", () => {
    const questions = [{ question: 'Which?' }];
    expect(answerEffect({ interaction: 'ask', questions }, [['a', 'b']])).toMatchObject({
      parameters: { questions, answers: { 'Which?': 'a, b' } },
    });
  });
});

describe("the preview's warnings", () => {
  const row = (path: string) =>
    map('/rows', [
      el('Input', { name: 'name' }),
      el('Action', { onClick: { interaction: 'save', params: { name: value(path) } } }),
    ]);
  const options = [{ label: 'Root', value: 'root' }];

  it.each<[string, unknown, unknown]>([
    ["not its row's own", row('/name'), row('name')],
    [
      'no xAxisKey',
      el('Show', { when: { '!': 1 }, children: el('Chart') }),
      el('Chart', { xAxisKey: 'a' }),
    ],
    ['a decimal', el('Input', { type: 'number' }), el('Input', { appearance: 'number' })],
    [
      'not prefilled',
      el('Select', { name: 'gone', options }),
      el('Select', { name: 'name', options }),
    ],
    ['inside another Map', map('/grid', map('', 'x')), map('/rows', map('tags', 'x'))],
    ...Object.entries({ ImageCarousel: 'images', Alert: 'intent', PillMenu: 'options' }).map(
      ([type, prop]): [string, unknown, unknown] => [
        `${type} is bound`,
        el(type, { [prop]: value('/gone') }),
        el(type, { [prop]: value('/none') }),
      ],
    ),
    ['no zone', el('DateInput', { type: 'datetime-local' }), el('DateInput')],
    ['the day before', el('Time', { date: value('/day') }), el('Time', { date: value('/moment') })],
    ['serialised Date', el('DateInput', { name: 'moment' }), el('DateInput', { name: 'day' })],
    [
      'does not wait',
      el('Action', { type: 'submit', disabled: value('/zero') }),
      el('Action', { disabled: value('/zero') }),
    ],
    ['evaluated outside', map('/rows', value('name')), map('/rows', [value('name')])],
    ['is an object', value('/rows/0'), value('/rows/0/tags')],
    [
      'not evaluated',
      el('Link', { href: el('Length', { path: '/rows' }) }),
      el('Link', { href: value('/name') }),
    ],
  ])('say "%s" of the fault, and nothing of its cure', (words, faulty, sound) => {
    expect(lay(faulty).warnings).toEqual([expect.stringContaining(words)]);
    expect(lay(sound).warnings).toEqual([]);
  });
});
