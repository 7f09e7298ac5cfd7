import { clip, describeError } from '../../../protocol/src/index.js';
import { isNearMiss } from '../parameters/reading/names.js';

const MAX_NAME = 64;
/** Enough to hold the whole of a secret that starts within the part that is shown. */
const MAX_READ = 1024;
const URI_PART = /[^/:@]+/g;

/** A name that a caller chose: short, printable, and without a token that was pasted into it. */
export function shownName(name: string, authorization: string = ''): string {
  const safe = describeError(name.slice(0, MAX_READ), authorization.split(/\s+/));
  // Copied, since a slice would keep the whole of a long text in memory.
  return structuredClone(clip(safe.replaceAll('\n', ' '), MAX_NAME));
}

/** A URI with `*` for each part that could be a placeholder's value, and without its query. */
export function shownUri(uri: string, declared: readonly string[]): string {
  const [plain = ''] = uri.slice(0, MAX_READ).split(/[?#]/);
  const mayStartWithValue = declared.some((known) => /^[^/]*(?:\/\/[^/]*)?\{/.test(known));
  const start = mayStartWithValue ? '' : (/^\w+:\/\/[\w.-]+(?=\/|$)/.exec(plain)?.[0] ?? '');
  const words = declared.flatMap((known) => known.match(URI_PART) ?? []);
  const isWord = (part: string): boolean =>
    words.some((word) => word === part || (word.length > 3 && isNearMiss(word, part)));
  return start + plain.slice(start.length).replace(URI_PART, (part) => (isWord(part) ? part : '*'));
}
