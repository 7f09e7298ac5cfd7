import { isRecord } from '../../../../libs/protocol/src/index.js';
import { FileFault, type JsonPath } from '../files/json-file.js';

const ALIASES = new Map([
  ['serverUrl', 'url'],
  ['httpUrl', 'url'],
  ['disabledTools', 'deny'],
  ['excludeTools', 'deny'],
  ['includeTools', 'allow'],
  ['transport', 'type'],
  ['transportType', 'type'],
]);
/** They steer a desktop client. `timeout` is in seconds for some and in milliseconds for others. */
const IGNORED = [
  'alwaysAllow',
  'autoApprove',
  'description',
  'timeout',
  'trust',
  'disabled',
  'enabled',
];

export function isSwitchedOff(server: unknown, path: JsonPath): boolean {
  if (!isRecord(server)) return false;
  for (const key of ['disabled', 'enabled']) {
    if (key in server && typeof server[key] !== 'boolean')
      throw new FileFault([...path, key], 'must be true or false');
  }
  return server.disabled === true || server.enabled === false;
}

/** Rewrites one entry of `mcpServers` as an upstream, whose own rules then check it. */
export function toUpstream(server: unknown, path: [string, string]): Record<string, unknown> {
  if (!isRecord(server)) throw new FileFault(path, 'must be an object with "command" or "url"');
  const fields = new Map<string, unknown>();
  for (const [key, value] of Object.entries(server)) {
    const field = ALIASES.get(key) ?? key;
    if (fields.has(field))
      throw new FileFault([...path, key], `sets "${field}" a second time. Keep one of the two`);
    if (!IGNORED.includes(key)) fields.set(field, value);
  }

  const { type, args, env, ...upstream } = Object.fromEntries(fields);
  checkType(type, upstream, path);
  return {
    name: upstream.name ?? nameOf(path),
    ...upstream,
    args: Array.isArray(args) ? args.map(asText) : args,
    env: isRecord(env)
      ? Object.fromEntries(Object.entries(env).map(([name, value]) => [name, asText(value)]))
      : env,
  };
}

function checkType(type: unknown, upstream: Record<string, unknown>, path: JsonPath): void {
  if (type === undefined) return;
  if (typeof type !== 'string' || !/^(?:stdio|sse|(?:streamable[-_]?)?http)$/i.test(type))
    throw new FileFault([...path, 'type'], 'must be "stdio", "http", "streamable-http" or "sse"');
  const needed = /stdio/i.test(type) ? 'command' : 'url';
  if (!upstream[needed])
    throw new FileFault(path, `has the type "${type}", which needs "${needed}"`);
}

function nameOf(path: [string, string]): string {
  const name = path[1]
    .split(/[^\w.-]+/)
    .filter(Boolean)
    .join('-');
  if (/[^.]/.test(name) && name.length <= 64) return name;
  throw new FileFault(
    path,
    'gives no name. Add a "name" of 1 to 64 letters, digits, "_", "." and "-"',
  );
}

/** People write a port or a flag without quotes. */
function asText(value: unknown): unknown {
  return Number.isSafeInteger(value) || typeof value === 'boolean' ? String(value) : value;
}
