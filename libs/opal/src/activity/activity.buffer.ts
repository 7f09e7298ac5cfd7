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
  private readonly usage: UsageCount[] = [];
  /** The same counts by token and tool, so that a call need not make a key. */
  private readonly usageIndex = new Map<string, Map<string, UsageCount[]>>();
  private readonly lastUse = new Map<string, number>();

  /** Of the kind that has most. */
  get size(): number {
    return Math.max(this.audit.length, this.usage.length, this.lastUse.size);
  }

  addAudit(entry: StoredAuditEntry): void {
    if (this.audit.length < MAX_PENDING) this.audit.push(entry);
    else this.dropped.audit++;
  }

  count(tokenId: string, tool: string, outcome: string, now: number): void {
    const at = Math.floor(now / MINUTE_MS) * MINUTE_MS;
    const known = this.usageIndex
      .get(tokenId)
      ?.get(tool)
      ?.findLast((count) => count.at === at && count.outcome === outcome);
    if (known) known.count++;
    else if (this.usage.length < MAX_PENDING) this.keep({ at, tokenId, tool, outcome, count: 1 });
    else this.dropped.usage++;
  }

  noteUse(tokenId: string, now: number): void {
    if (this.lastUse.size < MAX_PENDING || this.lastUse.has(tokenId))
      this.lastUse.set(tokenId, now);
  }

  /** Takes out the oldest. */
  take(): ActivityBatch {
    const usage = this.usage.splice(0);
    this.usageIndex.clear();
    for (const count of usage.splice(BATCH_SIZE)) this.keep(count);

    const lastUse = [...this.lastUse]
      .slice(0, BATCH_SIZE)
      .map(([tokenId, at]) => ({ tokenId, at }));
    for (const { tokenId } of lastUse) this.lastUse.delete(tokenId);
    return { audit: this.audit.splice(0, BATCH_SIZE), usage, lastUse };
  }

  private keep(count: UsageCount): void {
    const byTool = this.usageIndex.get(count.tokenId) ?? new Map<string, UsageCount[]>();
    const counts = byTool.get(count.tool) ?? [];
    this.usageIndex.set(count.tokenId, byTool.set(count.tool, counts));
    counts.push(count);
    this.usage.push(count);
  }
}
