import { listOf, type Props, read, textOf } from './data.js';
import { type Element, evaluate, isElement, type Scope } from './expressions.js';

/** What misbehaves in Optimizely's renderer whatever the data, in hidden branches too. */
export function documentWarnings(node: unknown, map?: Element): string[] {
  if (typeof node !== 'object' || node === null) return [];
  const inner = isElement(node, 'Map') ? node : map;
  return [
    ...(isElement(node) ? faultsOf(node, map) : []),
    ...Object.entries(node).flatMap(([key, child]) =>
      key.startsWith('on') ? [] : documentWarnings(child, inner),
    ),
  ];
}

/** What misbehaves with this data. */
export function* dataWarnings(
  element: Element,
  { type, props, value, scope }: { type: string; props: Props; value?: unknown; scope: Scope },
): Generator<string> {
  const subject = nameOf(element);
  if (['ImageCarousel', 'Alert', 'PillMenu'].includes(type))
    for (const prop of Object.values(element))
      if (isElement(prop, 'Value') && evaluate(prop, scope) === undefined)
        yield `${subject} is bound to "${textOf(prop.path)}", which is missing, so Opal's renderer throws. Return it, or wrap the element in a Show.`;
  if (type === 'Select' && !listOf(props.options).some((one) => read(one, '/value') === value))
    yield `${subject} is not prefilled with an option: it shows its first and does not send it. Return its value from the tool.`;
  if (type === 'Time' && /^\d{4}-\d\d-\d\d$/.test(textOf(props.date)))
    yield 'Time has a plain date, and can show the day before west of UTC. Show it as Text.';
  if (type === 'DateInput' && /T.*(Z|[+-]\d\d:\d\d)$/.test(textOf(value)))
    yield `${subject} is prefilled with a serialised Date, so it is blank. Return ${props.type === 'datetime-local' ? 'YYYY-MM-DDThh:mm' : 'YYYY-MM-DD'}.`;
}

function* faultsOf(element: Element, map?: Element): Generator<string> {
  const { $type, type, disabled } = element;
  const subject = nameOf(element);
  if ($type === 'Chart' && !element.xAxisKey) yield 'Chart has no xAxisKey, so nothing is plotted.';
  if ($type === 'Input' && type === 'number')
    yield `${subject} has type "number", so a decimal makes the form invalid. Use appearance "number".`;
  if ($type === 'DateInput' && type === 'datetime-local')
    yield `${subject} sends no zone, so its time is read as UTC.`;
  if ($type === 'Map' && element.path === '' && map)
    yield 'A Map with path "" inside another Map draws nothing. Put the inner list in a field of the item.';
  if ($type === 'Map' && isElement(element.children, 'Value', 'Show', 'MapIndex'))
    yield `The sole ${element.children.$type} in the Map over "${textOf(element.path)}" is evaluated outside it. Put it in a list.`;
  if (isElement(element, 'Action', 'Button') && type === 'submit' && isElement(disabled))
    yield 'A submit button with disabled bound does not wait for the form to be valid.';
  if (!map) return;
  const fields = elementsIn(map.children).map(({ name }) => `/${textOf(name).split('/')[0]}`);
  for (const { $type: kind, path } of elementsIn(read(element, '/onClick/params')))
    if (kind === 'Value' && path !== '/' && fields.includes(textOf(path)))
      yield `A button in a Map sends "${textOf(path)}" from the root, not its row's own. Leave out the leading slash.`;
}

function nameOf({ $type, name }: Element): string {
  return textOf(name) ? `${$type} "${textOf(name)}"` : $type;
}

function elementsIn(node: unknown): Element[] {
  if (typeof node !== 'object' || node === null) return [];
  return [...(isElement(node) ? [node] : []), ...Object.values(node).flatMap(elementsIn)];
}
