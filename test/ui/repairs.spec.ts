import { UI } from 'nestjs-opal/ui';
import { describe, expect, it } from 'vitest';

const value = (path: string) => UI.Value({ path });

describe('formParams in a Map', () => {
  const input = UI.Input({ name: 'title' });
  const button = (fields: UI.Node) =>
    UI.Action({ onClick: { interaction: 'save', params: { ...UI.formParams(fields) } } });
  const row = (...children: UI.Node[]) =>
    (UI.Document({ body: UI.Map({ path: '/rows', children }) }).body as any).children;
  const sent = (...children: UI.Node[]) => row(...children).at(-1).onClick.params;

  it('reads the row, and leaves the same button elsewhere alone', () => {
    const tags = UI.Map({ path: 'tags', children: UI.Input() });
    const save = button([input, tags]);
    const field = UI.Field({ required: true, children: input });
    expect(sent(field, tags, UI.Input({ name: value('key') }), save)).toEqual({
      title: value('title'),
      tags: value('tags'),
    });
    expect(save).toMatchObject({ onClick: { params: { title: value('/title') } } });
  });

  it('reads the root for what is written there', () => {
    const table = UI.DataTable({ rowSelection: '/picked' });
    expect(sent(table, UI.Textarea({ name: 'title' }), button([input, table]))).toEqual({
      title: value('/title'),
      picked: value('/picked'),
    });
  });

  it('reads the innermost row', () => {
    const [inner] = row(
      UI.Map({ path: 'parts', children: UI.Group({ children: [input, button(input)] }) }),
    );
    expect(inner.children.children[1].onClick.params).toEqual({ title: value('title') });
  });
});

it('lets a number Input take decimals', () => {
  expect(UI.Input({ type: 'number' })).toStrictEqual({ $type: 'Input', appearance: 'number' });
  expect(UI.Input({ type: 'email' })).toStrictEqual({ $type: 'Input', type: 'email' });
});

it.each([
  ['2026-03-01', '2026-03-01T00:00:00'],
  ['2026-03-01T10:00:00Z', '2026-03-01T10:00:00Z'],
])('gives a Time of %s the date %s', (given, date) => {
  expect(UI.Time({ date: given })).toEqual({ $type: 'Time', date });
});

it.each([
  [{ data: UI.Zip({ sources: { day: value('/days'), n: value('/counts') } }) }, 'day'],
  [{ data: [{ day: 'Mon', n: 1 }] }, 'day'],
  [{ data: [{ day: 'Mon', n: 1 }], xAxisKey: 'n' }, 'n'],
  [{ data: [{ day: 'Mon', site: 'a', n: 1 }] }, undefined],
  [{ data: value('/rows') }, undefined],
])('gives a Chart of %j the axis %s', (props, key) => {
  expect((UI.Chart({ ...props, series: [{ dataKey: 'n' }] }) as any).xAxisKey).toBe(key);
});

it('guards the props on which a missing path throws', () => {
  const bound = value('/a');
  const guard = { $type: 'Show', when: { '!!': bound }, children: bound };
  expect(UI.Alert({ intent: bound })).toMatchObject({ intent: { ...guard, else: 'neutral' } });
  expect(UI.PillMenu({ options: bound })).toMatchObject({ options: { ...guard, else: [] } });
  expect(UI.ImageCarousel({ images: bound })).toEqual({
    ...guard,
    children: { $type: 'ImageCarousel', images: bound },
  });
});
