import { isRecord } from '../../../../libs/protocol/src/index.js';
import { FileFault, type JsonPath } from '../files/json-file.js';

const REFERENCE = /\$\$\{|\$\{([^}]*)(\}?)/g;
const VARIABLE = /^(?:env:)?([A-Za-z_]\w*)(?::-([^{]*))?$/;

/** Fills in `${NAME}` in every text. It runs after parsing, so that a value stays one text. */
export function expand(value: unknown, path: JsonPath, env: NodeJS.ProcessEnv): unknown {
  if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index], env));
  if (isRecord(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key], env)]),
    );
  }
  if (typeof value !== 'string') return value;

  return value.replace(REFERENCE, (_match, inner?: string, end?: string) => {
    if (inner === undefined) return '${';
    const [, name, fallback] = VARIABLE.exec(inner) ?? [];
    if (!name || !end) {
      throw new FileFault(
        path,
        'has a "${" that names no variable. Write ${NAME}, ${NAME:-default}, or $${ for the text itself',
      );
    }
    const found = (Object.hasOwn(env, name) && env[name]) || fallback;
    if (found !== undefined) return found;
    throw new FileFault(path, `needs the variable ${name}, which is unset or empty`);
  });
}
