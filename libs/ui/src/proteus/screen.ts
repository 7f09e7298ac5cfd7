import { scopeToRow } from './form-params.js';
import { flatten, isElement, mapProps, refuse } from './node.js';

/**
 * Rewrites a node so that the renderer draws what it says. The component that holds an expression
 * does this, and not the expression's builder, since the same rewriting would break it in a handler.
 */
export function onScreen(node: unknown, place: string): unknown {
  if (Array.isArray(node)) return flatten(node.map((item) => onScreen(item, place)));
  // The renderer skips a 0 as it does `false`.
  if (node === 0) return '0';
  if (typeof node !== 'function' && (typeof node !== 'object' || node === null)) return node;
  if (!isElement(node) || isElement(node, 'Zip', 'Document'))
    refuse(place, 'only text, numbers, elements and lists of them can be drawn.');

  if (node.$type === 'Concat') return onScreen(node.children ?? [], place);
  if (!isElement(node, 'Map', 'Show')) return node;
  const drawn = mapProps(node, (value, key) =>
    ['children', 'else', 'separator'].includes(key) ? onScreen(value, place) : value,
  );
  if (node.$type === 'Show' || !drawn.children) return drawn;
  drawn.children = scopeToRow(drawn.children);
  // A Map's sole child would be evaluated once, outside the item's scope.
  if (isElement(drawn.children, 'Value', 'Show', 'MapIndex')) drawn.children = [drawn.children];
  return drawn;
}
