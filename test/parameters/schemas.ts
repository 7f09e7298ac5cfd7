export const string = { type: 'string' };
export const integer = { type: 'integer' };
export const number = { type: 'number' };
export const boolean = { type: 'boolean' };
export const list = (items: object) => ({ type: 'array', items });
export const date = { type: 'string', format: 'date' };
export const dateTime = { type: 'string', format: 'date-time' };
export const object = (properties: object, rest = {}) => ({ type: 'object', properties, ...rest });

/** Thirty definitions that each refer twice to the next. */
export function doubling(keyword: string) {
  const ref = (at: number) => ({ $ref: `#/$defs/d${at}` });
  const levels = Array.from({ length: 30 }, (_, at) => [
    `d${at}`,
    { [keyword]: [ref(at + 1), ref(at + 1)] },
  ]);
  const $defs = { ...Object.fromEntries(levels), d30: { type: 'string' } };
  return { type: 'object', properties: { x: ref(0) }, $defs };
}
