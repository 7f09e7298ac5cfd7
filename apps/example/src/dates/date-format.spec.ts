import { expect, it } from 'vitest';
import { formatDate } from './date-format.js';

it.each([
  ['YYYY-MM-DD', 'UTC', '2024-03-01'],
  ['YYYY-MM-DD', 'America/New_York', '2024-02-29'],
  ['MM/DD/YYYY HH:mm', 'UTC', '03/01/2024 00:05'],
  ['MM/DD/YYYY HH:mm', 'Asia/Kolkata', '03/01/2024 05:35'],
  ['full', 'America/New_York', 'Thursday, February 29, 2024 at 7:05:09 PM EST'],
] as const)('writes %s in %s', (format, zone, expected) => {
  const text = formatDate(new Date('2024-03-01T00:05:09Z'), format, zone);
  // Releases of ICU differ on the kind of space before "PM".
  expect(text.replace(/\s/g, ' ')).toBe(expected);
});
