import { type Command, Option } from 'commander';
import { UsageError } from './command-error.js';

const UNIT_SECONDS: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400 };
const MAX_TIMEOUT_SECONDS = 3600;

export interface SharedOptions {
  json?: boolean;
  /** In milliseconds. */
  timeout: number;
}

export function withSharedOptions(command: Command): Command {
  return command
    .option('--json', 'print the result, or the error, as JSON')
    .addOption(
      new Option('--timeout <seconds>', 'how long each HTTP request may take')
        .default(60_000, '60')
        .argParser(readTimeout),
    );
}

function readTimeout(text: string): number {
  const seconds = Number(text);
  if (seconds > 0 && seconds <= MAX_TIMEOUT_SECONDS) return Math.ceil(seconds * 1000);
  throw new UsageError(`--timeout takes seconds, above 0 and up to ${MAX_TIMEOUT_SECONDS}.`);
}

/** Reads `90`, `90s`, `15m`, `12h` or `30d`. */
export function secondsOf(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d{1,9})([smhd]?)$/.exec(text) ?? [];
  return amount ? Number(amount) * (UNIT_SECONDS[unit] ?? 1) : undefined;
}

/** The text is never repeated, since it may hold a password. */
export function readUrl(text: string): URL {
  if (!/^\s*https?:\/\//i.test(text) || !URL.canParse(text))
    throw new UsageError('Give a whole URL that starts with http:// or https://.');
  const url = new URL(text);
  if (url.username || url.password)
    throw new UsageError(
      'Take the user name and password out of the URL. Only a bearer token is sent.',
    );
  return url;
}

/** An empty value counts as none, which is how CI passes on a missing variable. */
export function readHeaderValue(text: string | undefined, source: string): string | undefined {
  const value = text?.trim();
  if (!value || /^[!-~]+$/.test(value)) return value || undefined;
  throw new UsageError(
    `${source} holds a space, a line break or a character outside ASCII, so no header could carry it.`,
  );
}

/** Splits each `key=value` at its first `=`. */
export function readPairs(pairs: readonly string[], what: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const [index, pair] of pairs.entries()) {
    const at = pair.indexOf('=');
    if (at < 1)
      throw new UsageError(`${what} ${index + 1} is not key=value. Quote a value that has spaces.`);
    const key = pair.slice(0, at);
    if (values.has(key)) throw new UsageError(`${JSON.stringify(key)} is given twice.`);
    values.set(key, pair.slice(at + 1));
  }
  return values;
}

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
