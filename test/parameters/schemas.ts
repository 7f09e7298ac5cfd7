export const string = { type: 'string' };
export const integer = { type: 'integer' };
export const number = { type: 'number' };
export const boolean = { type: 'boolean' };
export const list = (items: object) => ({ type: 'array', items });
export const date = { type: 'string', format: 'date' };
export const dateTime = { type: 'string', format: 'date-time' };
export const object = (properties: object, rest = {}) => ({ type: 'object', properties, ...rest });
