import { hash } from 'node:crypto';
import { inspect } from 'node:util';
import { TOOL_NAME } from '../../../protocol/src/index.js';
import { DeclarationError } from '../failures/declaration-error.js';
import type { RegisteredTool } from './tool.definition.js';

const MAX_NAME = 64;
const MAX_PREFIX = 32;

export function checkNamePrefix(prefix: unknown = ''): void {
  if (prefix === '') return;
  if (typeof prefix === 'string' && prefix.length <= MAX_PREFIX && TOOL_NAME.test(prefix)) return;
  throw new DeclarationError(
    'OpalModule',
    `the \`namePrefix\` ${inspect(prefix)} is not legal`,
    `Start with a letter, and use up to ${MAX_PREFIX} letters, digits, "_" and "-"`,
  );
}

/** An imported name is not the app's to change, so it is shortened instead. */
export function checkPrefixedName(tool: RegisteredTool, prefix: string): void {
  const { kind, name, origin, isImported } = tool;
  const { length } = prefix + name;
  if (length <= MAX_NAME || kind !== 'tool' || isImported) return;
  throw new DeclarationError(
    origin,
    `with the \`namePrefix\` "${prefix}", the name "${name}" has ${length} characters, and Opal allows ${MAX_NAME}`,
    'Shorten the name or the prefix',
  );
}

/** Maps each tool's name to its name in the manifest. One that is too long ends in a hash. */
export function prefixedNames(tools: RegisteredTool[], prefix: string): Map<string, string> {
  const names = new Map(tools.map(({ name }) => [name, prefix + name]));
  const taken = new Set([...names.values()].map((name) => name.toLowerCase()));
  for (const [name, whole] of names) {
    if (whole.length <= MAX_NAME) continue;
    let short = whole;
    while (taken.has(short.toLowerCase()))
      short = `${whole.slice(0, MAX_NAME - 9)}_${hash('sha256', short).slice(0, 8)}`;
    taken.add(short.toLowerCase());
    names.set(name, short);
  }
  return names;
}
