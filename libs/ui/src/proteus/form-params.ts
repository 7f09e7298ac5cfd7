import { type Element, isElement, type Node, type Props, refuse } from './node.js';

/** The prop that says where each control writes. */
const TARGETS = new Map([
  ...'Input Textarea Select Switch Checkbox DateInput RichTextEditor PillMenu FileUpload'
    .split(' ')
    .map((type) => [type, 'name'] as const),
  ['DataTable', 'rowSelection'],
]);

/** Begins a path that depends on where the fields are drawn. */
const HERE = '.';

interface Write {
  path: string;
  control: Props;
}

/** What each Value of `formParams` reads. Only the Map that later holds it knows its scope. */
const sources = new WeakMap<object, Write>();

/**
 * An interaction's `params` for every control in `form`, since the renderer sends no form data by
 * itself. A control named `a/b`, or one in a Map over `/a`, sends the whole of `a`. On a button in
 * the same Map as the controls, it sends the row's own values.
 */
export function formParams(form: Node): Record<string, Element<'Value'>> {
  const params = writes(form, HERE).flatMap((write) => {
    const key = write.path.split('/')[1];
    if (!key) return [];
    const value = { $type: 'Value', path: `/${key}` } as const;
    sources.set(value, write);
    return [[key.replaceAll('~1', '/').replaceAll('~0', '~'), value] as const];
  });
  if (params.length === 0)
    refuse('formParams', 'found no control with a `name`. Pass it the fields of the form.');
  return Object.fromEntries(params);
}

/** Points the `formParams` in a Map's children at the row, if that is where their controls are. */
export function scopeToRow(row: unknown): unknown {
  const isInRow = (source: Write): boolean =>
    source.path.startsWith(HERE) &&
    writes(row, HERE, true).some((write) => identify(write) === identify(source));

  const visit = (node: unknown): unknown => {
    if (typeof node !== 'object' || node === null || isElement(node, 'Map')) return node;
    const source = sources.get(node);
    if (source) return isInRow(source) ? { ...node, path: source.path.split('/')[1] } : node;
    const before: unknown[] = Object.values(node);
    const after = before.map(visit);
    if (after.every((child, index) => Object.is(child, before[index]))) return node;
    if (Array.isArray(node)) return after;
    return Object.fromEntries(Object.keys(node).map((key, index) => [key, after[index]]));
  };
  return visit(row);
}

/** By content, since a required Field holds a copy of its control. */
function identify({ path, control }: Write): string {
  return JSON.stringify([path, { ...control, required: undefined }]);
}

function writes(node: unknown, scope: string, isInMap = false): Write[] {
  if (typeof node !== 'object' || node === null) return [];
  const inside = (inner = scope, isMapped = isInMap): Write[] =>
    Object.values(node).flatMap((child) => writes(child, inner, isMapped));
  if (!isElement(node)) return inside();

  const resolve = (path: string): string => (path.startsWith('/') ? path : `${scope}/${path}`);
  if (node.$type === 'Map') return inside(resolve(String(node.path)), true);
  // An Input with no name edits the Map's item itself.
  const target = node[TARGETS.get(node.$type) ?? ''] ?? (node.$type === 'Input' ? '' : undefined);
  if (target === undefined) return inside();
  if (typeof target === 'string') return [{ path: resolve(target), control: node }, ...inside()];
  if (isInMap) return [{ path: scope, control: node }];
  return refuse('formParams', `a ${node.$type} has a bound name. Write its \`params\` yourself.`);
}
