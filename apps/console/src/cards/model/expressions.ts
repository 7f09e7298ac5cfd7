import { isObject, listOf, pointerTo, type Props, read, textOf } from './data.js';

export type Element = Props & { $type: string };
export type Use = 'shown' | 'sent' | 'tested';

export interface Scope {
  data: unknown;
  /** The pointer to the innermost Map's item, or `''` outside any. */
  base: string;
  index?: number;
  /** The row of a table's cell. `at` names it in a report. */
  row?: { value: unknown; at: string };
  use: Use;
  onMissing?: (pointer: string, use: Use) => void;
}

export function isElement(node: unknown, ...types: string[]): node is Element {
  if (!isObject(node) || typeof node.$type !== 'string') return false;
  return types.length === 0 || types.includes(node.$type);
}

export function lookUp(path: unknown, scope: Scope): unknown {
  const pointer = pointerTo(path, scope.base);
  const value = read(scope.data, pointer);
  if (value === undefined) scope.onMissing?.(pointer, scope.use);
  return value;
}

export function itemScopes({ path }: Element, scope: Scope): Scope[] {
  const list = pointerTo(path, scope.base);
  return listOf(lookUp(path, scope)).map((_, index) => ({
    ...scope,
    base: `${list}/${index}`,
    index,
  }));
}

/** Evaluates the four expressions that work in any prop, and leaves everything else as it is. */
export function evaluate(node: unknown, scope: Scope): unknown {
  if (!isElement(node)) return node;
  switch (node.$type) {
    case 'Value':
      return format(lookUp(node.path, scope), node.formatter);
    case 'MapIndex':
      return scope.index;
    case 'Show':
      return evaluate(branchOf(node, scope), scope);
    case 'DataTableRow': {
      const pointer = pointerTo(node.path);
      const value = read(scope.row?.value, pointer);
      if (value === undefined && scope.row) scope.onMissing?.(scope.row.at + pointer, scope.use);
      return value;
    }
    default:
      return node;
  }
}

/** Evaluates at any depth, as in a handler, where `Length`, `Map` and `Concat` work too. */
export function resolve(node: unknown, scope: Scope): unknown {
  if (Array.isArray(node)) return node.map((item) => resolve(item, scope));
  if (!isObject(node)) return node;
  if (isElement(node, 'Value', 'MapIndex', 'DataTableRow')) return evaluate(node, scope);
  switch (node.$type) {
    case 'Show':
      return resolve(branchOf(node as Element, scope), scope);
    case 'Length':
      return listOf(lookUp(node.path, scope)).length;
    case 'Concat':
      return listOf(resolve(node.children, scope)).join('');
    case 'Map': {
      const items = itemScopes(node as Element, scope)
        .map((item) => resolve(node.children, item))
        .filter((item) => item !== undefined)
        .flat(node.flat ? 1 : 0);
      return 'separator' in node
        ? listOf(items).join(textOf(resolve(node.separator, scope)))
        : items;
    }
    default: {
      const entries = Object.entries(node).map(([key, value]) => [key, resolve(value, scope)]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    }
  }
}

export function branchOf(show: Element, scope: Scope): unknown {
  const conditions = [show.when ?? []].flat();
  return conditions.every((one) => holds(one, { ...scope, use: 'tested' }))
    ? show.children
    : show.else;
}

function holds(condition: unknown, scope: Scope): boolean {
  const [operator, argument] = Object.entries(Object(condition) as Props)[0] ?? [];
  if (operator === 'and') return listOf(argument).every((one) => holds(one, scope));
  if (operator === 'or') return listOf(argument).some((one) => holds(one, scope));
  if (operator === '!!') return !!resolve(argument, scope);
  if (operator === '!') return !resolve(argument, scope);
  const [left, right] = listOf(resolve(argument, scope));
  if (operator === '==') return left === right;
  if (operator === '!=') return left !== right;
  if (typeof left !== 'number' || typeof right !== 'number') return false;
  const order = { '<': left < right, '<=': left <= right, '>': left > right, '>=': left >= right };
  return order[operator as keyof typeof order] === true;
}

export function zip({ sources }: Element, scope: Scope): Props[] {
  const columns = Object.entries(Object(sources) as Props)
    .map(([key, source]) => [key, evaluate(source, scope)] as const)
    .filter(([, list]) => Array.isArray(list));
  const length = Math.max(0, ...columns.map(([, list]) => listOf(list).length));
  return Array.from({ length }, (_, index) =>
    Object.fromEntries(columns.map(([key, list]) => [key, listOf(list)[index]])),
  );
}

export function format(value: unknown, formatter: unknown): unknown {
  if (!formatter) return value;
  if (Array.isArray(value)) return value.map((item) => format(item, formatter));
  if (textOf(value).trim() === '') return value;
  const { type, options } = (isObject(formatter) ? formatter : { type: formatter }) as {
    type: unknown;
    options?: object;
  };
  if (type === 'Number' && !Number.isNaN(Number(value)))
    return new Intl.NumberFormat(undefined, options).format(Number(value));
  const date = new Date(value as string | number);
  if (type !== 'DateTime' || Number.isNaN(date.getTime())) return value;
  const settings = { day: 'numeric', month: 'short', ...options } as const;
  return new Intl.DateTimeFormat(undefined, settings).format(date);
}
