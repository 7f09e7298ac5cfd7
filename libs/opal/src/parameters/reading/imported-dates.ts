import { parseMoment } from './dates.js';

const ISO = /^\d{4}(?:-\d\d-\d\d|\d{4})(?:$|[T ]\d\d)/i;
const SAYS_UTC = /(?:z|utc|gmt)\s*$/i;

/** Spells a date as ISO text with no more than was written. Other text is the upstream's to judge. */
export function respellDate(text: string, format: unknown): string {
  const moment = ISO.test(text) ? undefined : parseMoment(text);
  if (!moment) return text;
  if (!moment.time) return moment.day;
  if (format === 'date') return text;
  return `${moment.day}T${SAYS_UTC.test(text) ? moment.time : moment.time.replace(/Z$/, '')}`;
}
