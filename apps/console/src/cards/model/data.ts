export type Props = Partial<Record<string, unknown>>;

export function isObject(value: unknown): value is Props {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Only strings and numbers can be drawn. */
export function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

/** The JSON Pointer that `path` names, seen from the pointer `base`. */
export function pointerTo(path: unknown, base = ''): string {
  const text = textOf(path);
  return text.startsWith('/') ? text : text ? `${base}/${text}` : base;
}

export function read(data: unknown, pointer: string): unknown {
  return keysOf(pointer).reduce(childOf, data);
}

/** Gives a copy, with the objects on the way made if they are missing. */
export function write(data: unknown, pointer: string, value: unknown): unknown {
  function put(parent: unknown, [key, ...rest]: string[]): unknown {
    if (key === undefined) return value;
    const child = put(childOf(parent, key), rest);
    if (!Array.isArray(parent)) return { ...(isObject(parent) && parent), [key]: child };
    return isIndex(key) ? Object.assign([...listOf(parent)], { [key]: child }) : parent;
  }
  return put(data, keysOf(pointer));
}

/** Removes an item of a list, and nothing else. */
export function remove(data: unknown, pointer: string): unknown {
  const [, parent = '', index = ''] = /^(.*)\/([^/]*)$/s.exec(pointer) ?? [];
  const list = read(data, parent);
  if (!Array.isArray(list) || !isIndex(index)) return data;
  return write(data, parent, list.toSpliced(Number(index), 1));
}

function keysOf(pointer: string): string[] {
  const [, ...keys] = pointer.split('/');
  return keys.map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
}

function childOf(parent: unknown, key: string): unknown {
  if (Array.isArray(parent)) return isIndex(key) ? parent[Number(key)] : undefined;
  return isObject(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
}

function isIndex(key: string): boolean {
  return /^(0|[1-9]\d*)$/.test(key);
}
