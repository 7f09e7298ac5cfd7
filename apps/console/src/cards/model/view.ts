import { isObject, listOf, pointerTo, type Props, read, textOf } from './data.js';
import {
  branchOf,
  type Element,
  evaluate,
  format,
  isElement,
  itemScopes,
  resolve,
  type Scope,
  type Use,
  zip,
} from './expressions.js';
import { dataWarnings, documentWarnings } from './warnings.js';

/** An element with its expressions evaluated. */
export interface View {
  type: string;
  /** Its place among its siblings in the document, which no `Show` can shift. */
  key: string;
  props: Props;
  slots: Partial<Record<string, Content>>;
  scope: Scope;
  /** Where a control writes, and what is there. */
  pointer?: string;
  value?: unknown;
  /** Of a table or a chart, row by row. */
  cells?: Content[][];
}
export type Content = (View | string)[];

export interface MissingPath {
  pointer: string;
  use: Use;
  /** How many other rows lack it too. */
  others: number;
}

export interface Layout {
  content: Content;
  missing: MissingPath[];
  warnings: string[];
}

const SLOTS =
  'children body title subtitle actions label description info icon addonBefore addonAfter fallback'.split(
    ' ',
  );
const HANDLERS = ['onClick', 'onInputValueChange'];
const CONTROLS =
  'Input Textarea Select Switch Checkbox DateInput RichTextEditor PillMenu FileUpload'.split(' ');

/** Binds `data` into a document, as the renderer does. */
export function layOut(document: Element, data: unknown): Layout {
  const missing = new Map<string, Use>();
  const warnings = new Set(documentWarnings(document));

  function contentOf(node: unknown, scope: Scope, key = ''): Content {
    if (Array.isArray(node))
      return node.flatMap((item, index) =>
        item === 0 ? [] : contentOf(item, scope, `${key}/${index}`),
      );
    if (!isElement(node)) return shown(node);
    switch (node.$type) {
      case 'Value':
      case 'MapIndex':
      case 'DataTableRow':
      case 'Length':
        return shown(resolve(node, scope), node.path);
      case 'Show':
        return contentOf(branchOf(node, scope), scope, key);
      case 'Map':
        return node.path === '' && scope.base ? [] : repeat(node, scope, key);
      case 'Concat':
        warnings.add('A Concat on screen draws nothing. Give its parts as a list.');
        return [];
      default:
        return [viewOf(node, scope, key)];
    }
  }

  function shown(value: unknown, path?: unknown): Content {
    if (Array.isArray(value)) return value.flatMap((item) => shown(item, path));
    if (isObject(value))
      warnings.add(
        `"${textOf(path)}" is an object, which cannot be drawn. Name one of its fields.`,
      );
    return textOf(value) ? [textOf(value)] : [];
  }

  function repeat(map: Element, outer: Scope, key: string): Content {
    // The renderer evaluates a sole child once, outside the Map.
    let child = map.children;
    while (isElement(child, 'Show')) child = branchOf(child, outer);
    const isOuter = isElement(child, 'Value', 'MapIndex');
    return itemScopes(map, outer).flatMap((item, index) => [
      ...(index > 0 ? contentOf(map.separator, outer, `${key}/before ${index}`) : []),
      ...contentOf(child, isOuter ? outer : item, `${key}/${index}`),
    ]);
  }

  function viewOf(element: Element, scope: Scope, key: string): View {
    const { $type: type, ...given } = element;
    const view: View = { type, key, props: {}, slots: {}, scope };
    for (const [name, prop] of Object.entries(given)) {
      if (SLOTS.includes(name)) view.slots[name] = contentOf(prop, scope);
      else if (HANDLERS.includes(name)) {
        // For the paths that it lacks. It is resolved for good when it fires.
        resolve(prop, { ...scope, use: 'sent' });
        view.props[name] = prop;
      } else view.props[name] = propOf(prop, `${type}'s ${name}`, scope);
    }
    view.pointer = targetOf(view);
    if (view.pointer !== undefined) view.value = read(data, view.pointer);
    if (type === 'DataTable' || type === 'Chart') view.cells = cellsOf(view, element.data);
    for (const warning of dataWarnings(element, view)) warnings.add(warning);
    return view;
  }

  function propOf(prop: unknown, label: string, scope: Scope): unknown {
    const value = evaluate(prop, scope);
    if (isElement(value, 'Zip')) return zip(value, scope);
    if (!isElement(value, 'Length', 'Map', 'Concat')) return value;
    warnings.add(
      `A ${value.$type} is not evaluated as the ${label}. Have the tool return the value.`,
    );
    return undefined;
  }

  function cellsOf({ type, props, scope }: View, source: unknown): Content[][] {
    const at = isElement(source, 'Value') ? pointerTo(source.path, scope.base) : `${type} data`;
    const keys = [props.xAxisKey ?? [], listOf(props.series).map((one) => read(one, '/dataKey'))];
    const columns =
      type === 'Chart' ? keys.flat().map((accessorKey) => ({ accessorKey })) : props.columns;
    return listOf(props.data).map((value, index) =>
      listOf(columns).map((column) => {
        const { cell, accessorKey: path, format: formatter } = Object(column) as Props;
        const inRow = { ...scope, row: { value, at: `${at}/${index}` } };
        if (cell !== undefined) return contentOf(cell, inRow);
        return shown(format(evaluate({ $type: 'DataTableRow', path }, inRow), formatter), path);
      }),
    );
  }

  function onMissing(pointer: string, use: Use): void {
    if (use === 'shown' || (missing.get(pointer) ?? 'tested') === 'tested')
      missing.set(pointer, use);
  }

  const content = contentOf(document, { data, base: '', use: 'shown', onMissing });
  return { content, missing: foldRows(missing), warnings: [...warnings] };
}

function targetOf({
  type,
  props: { name, rowSelection },
  scope: { base },
}: View): string | undefined {
  if (type === 'DataTable') return rowSelection ? pointerTo(rowSelection, base) : undefined;
  if (!CONTROLS.includes(type)) return undefined;
  if (name) return `${base}/${textOf(name)}`;
  return type === 'Input' && base ? base : undefined;
}

function foldRows(missing: Map<string, Use>): MissingPath[] {
  const folded = new Map<string, MissingPath>();
  for (const [pointer, use] of missing) {
    const key = pointer.replace(/\/\d+(?=\/|$)/g, '/*');
    const first = folded.get(key);
    if (first) first.others += 1;
    else folded.set(key, { pointer, use, others: 0 });
  }
  return [...folded.values()];
}
