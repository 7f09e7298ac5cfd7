import { setImmediate as nextTurn } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { clip } from '../../../protocol/src/index.js';
import { callerOf } from '../auth/authentication.js';
import type { ActivityBatch, StoredAuditEntry } from '../store/activity.js';
import { auditEntry, MAX_AUDIT_TEXT } from '../store/audit-entry.js';
import { StoreClient } from '../store/store.client.js';
import { withDeadline } from '../time/deadline.js';
import { type Call, type CallObserver, type CallRecord, outcomeOf } from '../tools/call.js';
import { executionIdOf } from '../tools/call-source.js';
import { ActivityBuffer, BATCH_SIZE, MAX_PENDING } from './activity.buffer.js';

/** With this many entries unsaved, the store is falling behind. */
const BACKLOG = 4 * BATCH_SIZE;
/** What one token may add to a backlog before its writes wait. */
const BACKLOG_SHARE = 100;
const FLUSH_MS = 1000;
const CATCH_UP_MS = 400;
const PRUNE_EVERY_MS = 3_600_000;
const DAY_MS = 86_400_000;

/** Notes calls in memory, and stores them in batches, off the call's path. */
export class ActivityRecorder implements CallObserver {
  private readonly logger = new Logger('Opal');
  private readonly buffer = new ActivityBuffer();
  /** Taken from the buffer, and kept until the store has it. */
  private unsaved?: ActivityBatch;
  /** What each token has added to the backlog, while there is one. */
  private readonly shares = new Map<string, number>();
  /** Whether the last attempt to save failed. */
  private isStoreAway = false;
  private flushing?: Promise<void>;
  private timer?: NodeJS.Timeout;
  private isHurried = false;
  private isClosed = false;
  private pruneAt = 0;

  constructor(
    private readonly retention: { auditDays: number; usageDays: number },
    private readonly store: StoreClient,
  ) {}

  noteUse(tokenId: string, now: number): void {
    this.buffer.noteUse(tokenId, now);
    this.schedule();
  }

  /** Slows a token that writes faster than the store can record it, and no other token. */
  admit(call: Call): Promise<void> | undefined {
    if (this.shares.size === 0 || this.isStoreAway || call.tool?.access !== 'write')
      return undefined;
    const share = this.shares.get(callerOf(call.authentication)?.id ?? '') ?? 0;
    return share < BACKLOG_SHARE ? undefined : this.flush().then(() => this.admit(call));
  }

  noteCall({ call, outcome, requestId, auth, mayHaveRun, isReplayed }: CallRecord): void {
    if (this.store.isAbsent) return;
    const token = callerOf(call.authentication);
    const { tool, threadId } = call;
    this.buffer.count(token?.id ?? '', tool?.name ?? '', outcomeOf(outcome), Date.now());
    // Without a token there is nobody to name, and anybody could fill the log.
    if (token && tool?.access === 'write') {
      const details = {
        threadId: bounded(threadId),
        userId: bounded(auth?.credentials.user_id),
        requestId,
        agentExecutionId: bounded(executionIdOf(call.request, 'agent')) ?? undefined,
        workflowExecutionId: bounded(executionIdOf(call.request, 'workflow')) ?? undefined,
        replayed: isReplayed || undefined,
      };
      const entry = auditEntry('tool.called', token, {
        tokenId: token.id,
        tool: tool.name,
        outcome: outcomeOf(outcome),
        details,
      });
      if (mayHaveRun) this.keepWrite(token.id, entry);
      else this.buffer.addRefusal(entry);
    }
    this.schedule();
  }

  /** Lets a reader see this process's latest calls, unless the store is slow to take them. */
  async catchUp(): Promise<void> {
    if (!this.timer) return;
    // A flush that is under way may have begun before the latest call.
    const flushed = Promise.resolve(this.flushing).then(() => this.flush());
    await withDeadline(flushed, CATCH_UP_MS, () => new Error()).catch(() => {});
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.flushing;
    await this.flush();
    if (this.unsaved)
      this.logger.warn(
        'The last usage counts and records of calls are lost, since the store is unavailable.',
      );
  }

  private keepWrite(tokenId: string, entry: StoredAuditEntry): void {
    // While the store is up, it is `admit` that bounds the buffer.
    this.buffer.addAudit(entry, this.isStoreAway ? MAX_PENDING : Infinity);
    if (this.buffer.size > BACKLOG) this.shares.set(tokenId, (this.shares.get(tokenId) ?? 0) + 1);
  }

  /** Stores what has been noted so far. While the store is away, that stays for the next time. */
  private flush(): Promise<void> {
    return (this.flushing ??= this.save()
      .catch(() => void (this.isStoreAway = true))
      .finally(() => (this.flushing = undefined)));
  }

  private schedule(): void {
    const shouldHurry = !this.isHurried && !this.unsaved && this.buffer.size >= BATCH_SIZE;
    if (this.isClosed || (this.timer && !shouldHurry)) return;
    clearTimeout(this.timer);
    this.isHurried = shouldHurry;
    this.timer = setTimeout(() => void this.tick(), shouldHurry ? 0 : FLUSH_MS).unref();
  }

  private async tick(): Promise<void> {
    this.isHurried = true;
    await this.flush();
    const hasMoreToPrune = !this.unsaved && (await this.prune());
    this.timer = undefined;
    this.isHurried = false;
    if (this.unsaved || this.buffer.size > 0 || hasMoreToPrune) this.schedule();
  }

  private async save(): Promise<void> {
    // Counted first, so that steady traffic cannot keep this going for ever.
    let batches = Math.ceil(this.buffer.size / BATCH_SIZE) + (this.unsaved ? 1 : 0);
    while (batches-- > 0) {
      const batch = (this.unsaved ??= this.take());
      await this.store.use((store, namespace) => store.recordActivity(namespace, batch));
      this.unsaved = undefined;
      this.isStoreAway = false;
      if (this.buffer.size <= BACKLOG) this.shares.clear();
      // SQLite saves on the event loop, where batches in a row would hold up every call.
      if (batches > 0) await nextTurn();
    }
  }

  private take(): ActivityBatch {
    const { audit, usage } = this.buffer.dropped;
    if (audit + usage > 0)
      this.logger.warn(
        `The store fell behind: ${audit} calls are missing from the audit log, and ${usage} from the usage counts.`,
      );
    return this.buffer.take();
  }

  /** Deletes some of what is past its retention, and says whether there is more. */
  private async prune(): Promise<boolean> {
    const now = Date.now();
    if (now < this.pruneAt || this.isClosed) return false;
    const { auditDays, usageDays } = this.retention;
    const before = {
      audit: Math.floor(now - auditDays * DAY_MS),
      usage: Math.floor(now - usageDays * DAY_MS),
    };
    const hasMore = await this.store
      .use((store, namespace) => store.pruneActivity(namespace, before))
      .catch(() => false);
    if (!hasMore) this.pruneAt = now + PRUNE_EVERY_MS;
    return hasMore;
  }
}

function bounded(text: unknown): string | null {
  if (typeof text !== 'string') return null;
  // Copied, since a slice would keep the whole of a long text in memory.
  return text.length > MAX_AUDIT_TEXT ? structuredClone(clip(text, MAX_AUDIT_TEXT)) : text;
}
