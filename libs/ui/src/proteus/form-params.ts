import { type Element, isElement, type Node, refuse } from './node.js';

/** The prop that says where each control writes. */
const TARGETS = new Map([
  ...'Input Textarea Select Switch Checkbox DateInput RichTextEditor PillMenu FileUpload'
    .split(' ')
    .map((type) => [type, 'name'] as const),
  ['DataTable', 'rowSelection'],
]);

/**
 * An interaction's `params` for every control in `form`, since the renderer sends no form data by
 * itself. A control named `a/b`, or one in a Map over `/a`, sends the whole of `a`.
 */
export function formParams(form: Node): Record<string, Element<'Value'>> {
  const keys = writtenPaths(form, '').flatMap((path) => path.split('/')[1] || []);
  if (keys.length === 0)
    refuse('formParams', 'found no control with a `name`. Pass it the fields of the form.');
  return Object.fromEntries(
    keys.map((key) => [
      key.replaceAll('~1', '/').replaceAll('~0', '~'),
      { $type: 'Value', path: `/${key}` },
    ]),
  );
}

function writtenPaths(node: unknown, scope: string): string[] {
  if (typeof node !== 'object' || node === null) return [];
  const inside = (inner: string): string[] =>
    Object.values(node).flatMap((child) => writtenPaths(child, inner));
  if (!isElement(node)) return inside(scope);

  const resolve = (path: string): string => (path.startsWith('/') ? path : `${scope}/${path}`);
  if (node.$type === 'Map') return inside(resolve(String(node.path)));
  // An Input with no name edits the Map's item itself.
  const target = node[TARGETS.get(node.$type) ?? ''] ?? (node.$type === 'Input' ? '' : undefined);
  if (target === undefined) return inside(scope);
  if (typeof target === 'string') return [resolve(target), ...inside(scope)];
  if (scope) return [scope];
  return refuse('formParams', `a ${node.$type} has a bound name. Write its \`params\` yourself.`);
}
