import { isRecord } from '../../../protocol/src/index.js';

type Scalar = string | number | boolean | null;

/** What a builder returns: plain JSON. */
export interface Element<Type extends string = string> {
  readonly $type: Type;
}

/** `Zip` and `Document` are not elements that can be drawn. */
interface Drawable extends Element<string> {
  readonly sources?: never;
  readonly body?: never;
}

/** Anything that can be drawn. Lists may nest, and `undefined` is left out. */
export type Node = Scalar | undefined | Drawable | readonly Node[];

export interface Children {
  children?: Node;
}

type Reference = Element<'Value' | 'MapIndex' | 'DataTableRow'>;

export interface Choice<Branch> extends Element<'Show'> {
  readonly children: Branch;
  readonly else?: Branch;
}

/** A literal, or an expression that the renderer evaluates in a prop. */
export type Bound<Literal> = Literal | Reference | Choice<Bound<Literal>>;

type Operand = Scalar | Reference | Element<'Length'>;

type Operators = Record<'==' | '!=' | '<' | '<=' | '>' | '>=', readonly [Operand, Operand]> &
  Record<'!' | '!!', Operand> & {
    and: readonly [Condition, ...Condition[]];
    or: readonly [Condition, ...Condition[]];
  };

/** Has exactly one operator. */
export type Condition = {
  [Key in keyof Operators]: Pick<Operators, Key> & {
    [Other in Exclude<keyof Operators, Key>]?: never;
  };
}[keyof Operators];

export type Props = Record<string, unknown>;

export function isElement<Type extends string = string>(
  value: unknown,
  ...types: Type[]
): value is Props & Element<Type> {
  return (
    isRecord(value) &&
    typeof value.$type === 'string' &&
    (types.length === 0 || types.includes(value.$type as Type))
  );
}

/** A list inside a list is invalid, and JSON would turn an `undefined` item into `null`. */
export function flatten(node: unknown): unknown {
  return Array.isArray(node) ? node.flat(Infinity).filter((item) => item !== undefined) : node;
}

/** Converts each prop, and leaves out those that come out unset. */
export function mapProps(props: object, convert: (value: unknown, key: string) => unknown): Props {
  return Object.fromEntries(
    Object.entries(props)
      .map(([key, value]): [string, unknown] => [
        key,
        value === undefined ? value : convert(value, key),
      ])
      .filter(([, value]) => value !== undefined),
  );
}

/** Opal drops a faulty element without a word, so the builder speaks up. */
export function refuse(place: string, fault: string): never {
  throw new TypeError(`UI.${place}: ${fault}`);
}
