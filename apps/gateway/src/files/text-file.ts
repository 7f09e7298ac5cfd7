import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';

const MAX_MIB = 8;
const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'there is no permission to read it',
};

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. It guesses at no code page. */
export async function readTextFile(file: string): Promise<string> {
  const limit = MAX_MIB * 2 ** 20;
  // A stream, since a pipe has no size to ask for.
  const bytes = await buffer(createReadStream(file, { end: limit })).catch(
    (cause: NodeJS.ErrnoException) => {
      throw new Error(`${file}: ${CAUSES[cause.code ?? ''] ?? cause.message}.`, { cause });
    },
  );
  if (bytes.length > limit) throw new Error(`${file}: it is larger than ${MAX_MIB} MiB.`);

  const encoding = encodingOf(bytes);
  const refuse = (line: number): Error =>
    new Error(`${file}:${line}: the text is neither UTF-8 nor UTF-16. Save the file as UTF-8.`);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const [before = ''] = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1);
    throw refuse(before.split('\n').length);
  }
  // UTF-32 passes for UTF-16 with a NUL beside each character.
  if (/^\0|^.\0/s.test(text)) throw refuse(1);
  // A tool that took the first mark for text adds a second.
  return text.replace(/^\ufeff+/, '');
}

/** With no mark, the first character tells: in the formats read here it is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
