import { isRecord } from './json.js';

const ISLAND_KEYS = ['type', 'config', 'message'];
const CARD_KEYS = [
  ...['$type', 'body', 'title', 'subtitle', 'actions', 'appName', 'appIcon', 'titleIcon'],
  ...['appearance', 'blocking', 'compact', 'data', 'meta', 'scripts'],
];

/** Whether Opal draws a value, as islands or as a card. A row that only resembles one has other keys. */
export function isDrawn(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const hasOnly = (known: string[]): boolean =>
    Object.getPrototypeOf(value) === Object.prototype &&
    Object.keys(value).every((key) => known.includes(key));
  return value.type === 'island'
    ? isRecord(value.config) && Array.isArray(value.config.islands) && hasOnly(ISLAND_KEYS)
    : value.$type === 'Document' && 'body' in value && hasOnly(CARD_KEYS);
}
