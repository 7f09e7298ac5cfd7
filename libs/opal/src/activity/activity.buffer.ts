import type { ActivityBatch, StoredAuditEntry, UsageCount } from '../store/activity.js';

/** Of each kind. At about 500 bytes an audit entry, an outage holds some 5 MB. */
export const MAX_PENDING = 10_000;
/** Of each kind, so that a batch stays within a statement's bound values and a call's deadline. */
export const BATCH_SIZE = 500;
const MINUTE_MS = 60_000;

/** Activity that is not stored yet, bounded in memory. */
export class ActivityBuffer {
  /** What there was no room for. */
  readonly dropped = { audit: 0, usage: 0 };
  private readonly audit: StoredAuditEntry[] = [];
  private readonly usage = new Map<string, UsageCount>();
  private readonly lastUse = new Map<string, number>();

  /** Of the kind that has most. */
  get size(): number {
    return Math.max(this.audit.length, this.usage.size, this.lastUse.size);
  }

  addAudit(entry: StoredAuditEntry): void {
    if (this.audit.length < MAX_PENDING) this.audit.push(entry);
    else this.dropped.audit++;
  }

  count(tokenId: string, tool: string, outcome: string, now: number): void {
    const minute = Math.floor(now / MINUTE_MS);
    const key = `${minute} ${tool} ${outcome} ${tokenId}`;
    const known = this.usage.get(key);
    if (known) known.count++;
    else if (this.usage.size < MAX_PENDING)
      this.usage.set(key, { at: minute * MINUTE_MS, tokenId, tool, outcome, count: 1 });
    else this.dropped.usage++;
  }

  noteUse(tokenId: string, now: number): void {
    if (this.lastUse.size < MAX_PENDING || this.lastUse.has(tokenId))
      this.lastUse.set(tokenId, now);
  }

  /** Takes out the oldest. */
  take(): ActivityBatch {
    return {
      audit: this.audit.splice(0, BATCH_SIZE),
      usage: takeFrom(this.usage).map(([, count]) => count),
      lastUse: takeFrom(this.lastUse).map(([tokenId, at]) => ({ tokenId, at })),
    };
  }
}

function takeFrom<T>(map: Map<string, T>): [string, T][] {
  const taken = [...map].slice(0, BATCH_SIZE);
  for (const [key] of taken) map.delete(key);
  return taken;
}
