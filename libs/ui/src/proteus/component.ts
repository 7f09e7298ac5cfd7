import { toHandler } from './handler.js';
import { type Element, isElement, mapProps, type Props, refuse } from './node.js';
import { onScreen } from './screen.js';

/** Its props are optional when none is required. */
export type Builder<Own, Type extends string = string> =
  Record<string, never> extends Own
    ? (props?: Own) => Element<Type>
    : (props: Own) => Element<Type>;

const HANDLER_PROPS = new Set(['onClick', 'onInputValueChange']);
const NODE_PROP =
  /^(children|body|title|subtitle|actions|addonAfter|addonBefore|description|info|label|icon|fallback)$/;
/** These share their name with a node prop of other components. */
const SCALAR_PROPS = new Set(['Markdown.children', 'ImageCarousel.title', 'Avatar.fallback']);

/** `adapt` gets the props once they are fit for the renderer, to check or complete them. */
export function component<Own>(type: string, adapt?: (props: Props) => Props): Builder<Own> {
  return ((props: object = {}) => {
    const fit = toProps(type, props);
    return { $type: type, ...(adapt ? adapt(fit) : fit) };
  }) as Builder<Own>;
}

export function toProps(type: string, props: object): Props {
  return mapProps(props, (value, key) => {
    const place = `${type}.${key}`;
    if (NODE_PROP.test(key) && !SCALAR_PROPS.has(place)) return onScreen(value, place);
    if (value === null) return undefined;
    if (HANDLER_PROPS.has(key)) return toHandler(value, type, place);
    if (!(key === 'data' && isElement(value, 'Zip'))) checkBound(value, place);
    return value;
  });
}

/** For a prop on which the renderer throws if the data lacks its path. */
export function withFallback(props: Props, key: string, fallback: unknown): Props {
  const value = props[key];
  if (!isElement(value, 'Value', 'DataTableRow')) return props;
  return {
    ...props,
    [key]: { $type: 'Show', when: { '!!': value }, children: value, else: fallback },
  };
}

function checkBound(value: unknown, place: string): void {
  if (!isElement(value) || isElement(value, 'Value', 'MapIndex', 'DataTableRow')) return;
  const { $type, children, else: otherwise } = value;
  if ($type !== 'Show')
    refuse(
      place,
      `the renderer does not evaluate a ${$type} here. Compute it in the tool's result, and bind it with UI.Value.`,
    );
  checkBound(children, place);
  checkBound(otherwise, place);
}
