import {
  findNodeAtLocation,
  getNodePath,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { quote } from '../../../../libs/protocol/src/index.js';
import { readTextFile } from './text-file.js';

export type JsonPath = (string | number)[];

/** A wrong value in a file. Its message ends a sentence that starts with the path. */
export class FileFault extends Error {
  constructor(
    readonly path: JsonPath,
    message: string,
  ) {
    super(message);
  }
}

/**
 * Reads JSON, with comments and trailing commas, and gives it to `read`, which may throw a
 * `FileFault`. Errors name the line and, unlike those of `JSON.parse`, quote no value.
 */
export async function readJsonFile<T>(file: string, read: (json: unknown) => T): Promise<T> {
  const text = await readTextFile(file);
  const place = (offset: number): string => {
    const lines = text.slice(0, offset).split(/\r\n?|\n/);
    return `${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
  };

  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true });
    if (errors[0] || !root)
      throw new Error(
        `${place(errors[0]?.offset ?? 0)}: this is not JSON (${causeOf(errors[0])}).`,
      );
    refuseRepeats(root);
    return read(getNodeValue(root));
  } catch (cause) {
    if (cause instanceof RangeError)
      throw new Error(`${file}: it is nested too deeply.`, { cause });
    if (!(cause instanceof FileFault) || !root) throw cause;
    const { offset } = nearest(root, cause.path);
    throw new Error(`${place(offset)}: ${spell(cause.path)} ${cause.message}.`, { cause });
  }
}

function causeOf(error: ParseError | undefined): string {
  const code = error ? printParseErrorCode(error.error) : 'ValueExpected';
  if (code === 'InvalidEscapeCharacter' || code === 'InvalidUnicode')
    return 'a backslash must be written twice, as in "C:\\\\tools"';
  return code.replace(/\B[A-Z]/g, ' $&').toLowerCase();
}

/** Of two equal keys, the later would silently replace the earlier. */
function refuseRepeats(node: Node): void {
  const keys = new Set<string>();
  for (const child of node.children ?? []) {
    if (child.type === 'property') {
      const key = child.children?.[0]?.value as string;
      if (keys.has(key))
        throw new FileFault([...getNodePath(node), key], 'is there twice. Keep one');
      keys.add(key);
    }
    refuseRepeats(child);
  }
}

function nearest(root: Node, path: JsonPath): Node {
  return findNodeAtLocation(root, path) ?? nearest(root, path.slice(0, -1));
}

function spell(path: JsonPath): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    return /^[\w-]{1,64}$/.test(step) ? `.${step}` : `[${quote(step)}]`;
  });
  return steps.join('').replace(/^\./, '') || 'the file';
}
