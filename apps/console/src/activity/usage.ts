import type { Admin } from '../api/session.js';
import type { UsageRow } from '../api/types.js';

export const RANGES = {
  hour: { title: 'Last hour', interval: 'minute', stepMs: 60_000, steps: 60 },
  day: { title: 'Last 24 hours', interval: 'hour', stepMs: 3_600_000, steps: 24 },
  month: { title: 'Last 30 days', interval: 'day', stepMs: 86_400_000, steps: 30 },
};
export type Range = (typeof RANGES)[keyof typeof RANGES];

const MAX_PAGES = 20;

export interface Totals {
  calls: number;
  failures: number;
}

export interface Usage {
  rows: UsageRow[];
  /** The start of each bar. */
  times: number[];
  isCutShort: boolean;
}

/** When the first bar starts. */
export function startOf({ stepMs, steps }: Range): number {
  return (Math.floor(Date.now() / stepMs) - steps + 1) * stepMs;
}

export async function loadUsage(admin: Admin, range: Range, filters: string): Promise<Usage> {
  const { interval, stepMs, steps } = range;
  const from = startOf(range);
  const path = `/usage?limit=1000&interval=${interval}&from=${new Date(from).toISOString()}${filters}`;
  const rows: UsageRow[] = [];
  let cursor: string | null = '';
  for (let page = 0; cursor !== null && page < MAX_PAGES; page++) {
    const reply: { usage: UsageRow[]; nextCursor: string | null } = await admin(
      'GET',
      path + (cursor && `&cursor=${cursor}`),
    );
    rows.push(...reply.usage);
    cursor = reply.nextCursor;
  }
  return {
    rows,
    times: Array.from({ length: steps }, (_, step) => from + step * stepMs),
    isCutShort: cursor !== null,
  };
}

export function totalsBy<Key>(rows: UsageRow[], keyOf: (row: UsageRow) => Key): Map<Key, Totals> {
  const totals = new Map<Key, Totals>();
  for (const row of rows) {
    const { calls = 0, failures = 0 } = totals.get(keyOf(row)) ?? {};
    totals.set(keyOf(row), {
      calls: calls + row.count,
      failures: failures + (row.outcome === 'ok' ? 0 : row.count),
    });
  }
  return totals;
}
