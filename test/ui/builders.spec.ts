import { UI } from 'nestjs-opal/ui';
import { describe, expect, it } from 'vitest';

const value = (path: string) => UI.Value({ path });
const item = value('name');
const greeting = UI.Concat({ children: ['Hello, ', item] });
const when = { '!!': item };
const drawn = (children: UI.Node) => (UI.Group({ children }) as any).children;
const handled = (onClick: UI.Handler) => (UI.Action({ onClick }) as any).onClick;

describe('on screen', () => {
  it.each([item, UI.MapIndex(), UI.Show({ when, children: 'x' })])(
    "gives a Map's sole $$type the item's scope",
    (children) => {
      expect(drawn(UI.Map({ path: '/a', children })).children).toEqual([children]);
    },
  );

  it('turns a Concat into a list, at any depth', () => {
    const parts = ['Hello, ', item];
    expect(drawn([greeting, '!'])).toEqual([...parts, '!']);
    expect(
      drawn(
        UI.Show({ when, children: UI.Map({ path: '/a', children: greeting }), else: greeting }),
      ),
    ).toMatchObject({ children: { children: parts }, else: parts });
    expect(
      UI.DataTable({ columns: [{ accessorKey: 'a', header: 'A', cell: greeting }] }),
    ).toMatchObject({ columns: [{ cell: parts }] });
    expect(UI.Document({ title: greeting, body: [] })).toMatchObject({ title: parts });
  });

  it('flattens lists, drops what is unset and keeps a 0 visible', () => {
    expect(drawn(['a', [[0, undefined], 1]])).toStrictEqual(['a', '0', 1]);
    expect(UI.Text({ p: undefined, m: null as never })).toStrictEqual({ $type: 'Text' });
  });

  it('gives a Select the parts that it lacks', () => {
    const options = [{ label: 'A', value: 'a' }];
    const parts = [UI.SelectTrigger({ w: 'full' }), UI.SelectContent()];
    expect(UI.Select({ options })).toMatchObject({
      children: [{ $type: 'SelectTrigger' }, { $type: 'SelectContent' }],
    });
    for (const children of [parts[0], parts])
      expect(UI.Select({ options, children })).toEqual({
        $type: 'Select',
        options,
        children: parts,
      });
  });

  it("passes a Field's `required` to its control", () => {
    expect(UI.Field({ required: true, children: UI.Input() })).toMatchObject({
      children: { required: true },
    });
  });

  it('emits the replacements of removed elements', () => {
    expect(UI.IconCalendar({ p: '2' })).toEqual({ $type: 'Icon', name: 'Calendar', p: '2' });
    expect(UI.CancelAction({ children: 'No', placeholder: 'Why?' })).toEqual({
      $type: 'Action',
      appearance: 'subtle',
      children: 'No',
      onClick: { message: 'Cancel' },
    });
  });
});

describe('in a handler', () => {
  it('leaves a Map, a Concat, a 0 and nested data as they are, even if also drawn', () => {
    const params = {
      names: UI.Map({ path: '/a', children: item }),
      greeting,
      grid: [[0]],
      none: null,
    };
    const before = structuredClone(params);
    const card: any = UI.Document({
      body: [params.names, greeting, UI.Action({ onClick: { interaction: 'save', params } })],
    });
    expect(card.body.at(-1).onClick.params).toEqual(before);
    expect(before.names).toEqual({ $type: 'Map', path: '/a', children: item });
  });

  it('wraps a Concat that is a message, a part or a URL', () => {
    const wrapped = { $type: 'Show', when: { '!!': true }, children: greeting };
    expect(handled({ message: greeting }).message).toEqual(wrapped);
    expect(handled({ action: 'openLink', url: greeting }).url).toEqual(wrapped);
    expect(
      handled({ message: { parts: [{ type: 'text', content: greeting }] } }).message.parts,
    ).toEqual([{ type: 'text', content: wrapped }]);
  });
});

describe('formParams', () => {
  it('lists what each control writes, and nothing else', () => {
    const form = [
      UI.Field({ children: UI.Input({ name: 'title' }) }),
      UI.Show({
        when,
        children: UI.Switch({ name: 'seo/index' }),
        else: UI.Checkbox({ name: 'a~1b' }),
      }),
      UI.Map({ path: '/rows', children: UI.Input({ name: 'label' }) }),
      UI.Map({ path: 'tags', children: UI.Input() }),
      UI.Map({ path: '/shown', children: item }),
      UI.DataTable({ rowSelection: '/picked' }),
      UI.Icon({ name: 'Calendar' }),
      UI.Input(),
    ];
    expect(UI.formParams(form)).toEqual({
      title: value('/title'),
      seo: value('/seo'),
      'a/b': value('/a~1b'),
      rows: value('/rows'),
      tags: value('/tags'),
      picked: value('/picked'),
    });
  });
});

const length = UI.Length({ path: '/a' });
const zip = UI.Zip({ sources: {} });

it.each<[string, () => unknown]>([
  ['does not evaluate a Concat', () => UI.Markdown({ children: greeting as never })],
  [
    'does not evaluate a Length',
    () => UI.Range({ max: UI.Show({ when, children: length }) as never }),
  ],
  ['can be drawn', () => drawn(zip as never)],
  ['can be drawn', () => drawn({ text: 'a' } as never)],
  ['can be drawn', () => drawn(UI.Separator as never)],
  ['a Zip works only', () => handled({ interaction: 'save', params: { rows: [zip] } })],
  ['exactly one of', () => handled({ interaction: 'save', message: 'a' } as never)],
  ['http(s)', () => handled({ action: 'openLink', url: 'mailto:a@example.com' })],
  ['relative path', () => UI.CardLink({ onClick: { action: 'removeValue', path: '' } })],
  ['wrong place', () => UI.Input({ name: '/title' })],
  ['Give it an `onClick`', () => UI.Button({ type: 'submit' })],
  ['`inputName`', () => UI.PillMenu({ onInputValueChange: { interaction: 'search' } })],
  ['must be bound', () => UI.Question({ questions: [] as never })],
  ['inside a Card', () => UI.Document({ body: UI.Group({ children: UI.CardHeader() }) })],
  ['inside a Map', () => UI.Document({ body: UI.MapIndex() })],
  ['only under a `title`', () => UI.Document({ body: [], subtitle: 'a' })],
  ['Add "cart"', () => UI.Document({ body: UI.Action({ onClick: { script: 'cart:add' } }) })],
  ['no control', () => UI.formParams(UI.Range())],
  ['bound name', () => UI.formParams(UI.Input({ name: item }))],
])('refuses at run time, saying %j', (message, build) => {
  expect(build).toThrow(message);
});
