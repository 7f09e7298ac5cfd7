export const DATE_FORMATS = ['YYYY-MM-DD', 'MM/DD/YYYY HH:mm', 'full'] as const;
export type DateFormat = (typeof DATE_FORMATS)[number];

export function formatDate(date: Date, format: DateFormat, timeZone: string): string {
  if (format === 'full') {
    return date.toLocaleString('en-US', { timeZone, dateStyle: 'full', timeStyle: 'long' });
  }
  const parts = new Intl.DateTimeFormat('en-US', {
    timeZone,
    year: 'numeric',
    month: '2-digit',
    day: '2-digit',
    hour: '2-digit',
    minute: '2-digit',
    // `hour12: false` would write midnight as 24:00.
    hourCycle: 'h23',
  }).formatToParts(date);
  const { year, month, day, hour, minute } = Object.fromEntries(
    parts.map(({ type, value }) => [type, value]),
  );
  return format === 'YYYY-MM-DD'
    ? `${year}-${month}-${day}`
    : `${month}/${day}/${year} ${hour}:${minute}`;
}
