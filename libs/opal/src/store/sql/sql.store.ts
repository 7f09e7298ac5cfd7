import type {
  ActivityBatch,
  AuditQuery,
  StoredAuditEntry,
  UsageCount,
  UsageQuery,
} from '../activity.js';
import type { StoredCall } from '../call-claim.js';
import type { DocumentChange, StoredDocument } from '../document.js';
import type {
  OpalStore,
  StoredToken,
  TokenChange,
  TokenQuery,
  TokenReading,
} from '../opal-store.js';
import {
  countCall,
  listAudit,
  listUsage,
  pruneActivity,
  readWindow,
  recordActivity,
} from './activity.queries.js';
import { claimCall, pruneCalls, readCall, updateCall } from './call.queries.js';
import type { Database } from './database.js';
import { changeDocument, readDocument } from './document.queries.js';
import { changeToken, getToken, listTokens, readTokens } from './token.queries.js';

/** The built-in store. */
export class SqlStore implements OpalStore {
  constructor(protected readonly database: Database) {}

  get isOutdated(): boolean {
    return !!this.database.isOutdated;
  }

  open(): Promise<void> {
    return this.database.open();
  }

  async abandonOpening(): Promise<void> {
    await this.database.abandonOpening?.();
  }

  close(): Promise<void> {
    return this.database.close();
  }

  readTokens(
    namespace: string,
    query: { since?: number; secretHashes: string[] },
  ): Promise<TokenReading> {
    return this.database.run((db) => readTokens(db, namespace, query));
  }

  getToken(namespace: string, id: string): Promise<StoredToken | undefined> {
    return this.database.run((db) => getToken(db, namespace, id));
  }

  listTokens(namespace: string, query: TokenQuery): Promise<StoredToken[]> {
    return this.database.run((db) => listTokens(db, namespace, query));
  }

  changeToken(
    namespace: string,
    id: string,
    decide: (current: StoredToken | undefined) => TokenChange | undefined,
  ): Promise<StoredToken | undefined> {
    return this.database.transaction((db) => changeToken(db, namespace, id, decide));
  }

  async countCall(
    namespace: string,
    tokenId: string,
    window: { now: number; windowMs: number; limit?: number },
  ): Promise<{ count: number; startedAt: number; isFull?: boolean }> {
    for (;;) {
      const counted = await this.database.writeOnce((db) =>
        countCall(db, namespace, tokenId, window),
      );
      if (counted) return counted;
      const full = await this.database.run((db) => readWindow(db, namespace, tokenId));
      // Otherwise another call has started a new window in between.
      if (full && full.count >= (window.limit ?? 0)) return { ...full, isFull: true };
    }
  }

  async countCalls(
    namespace: string,
    tokenId: string,
    window: { now: number; windowMs: number; limit: number; count: number },
  ): Promise<boolean> {
    if (window.count > window.limit) return false;
    return !!(await this.database.writeOnce((db) => countCall(db, namespace, tokenId, window)));
  }

  recordActivity(namespace: string, batch: ActivityBatch): Promise<void> {
    return this.database.transaction((db) => recordActivity(db, namespace, batch));
  }

  listAudit(namespace: string, query: AuditQuery): Promise<StoredAuditEntry[]> {
    return this.database.run((db) => listAudit(db, namespace, query));
  }

  listUsage(namespace: string, query: UsageQuery): Promise<UsageCount[]> {
    return this.database.run((db) => listUsage(db, namespace, query));
  }

  pruneActivity(namespace: string, before: { audit: number; usage: number }): Promise<boolean> {
    return this.database.transaction((db) => pruneActivity(db, namespace, before));
  }

  readDocument(
    namespace: string,
    key: string,
    knownVersion?: string,
  ): Promise<StoredDocument | undefined> {
    return this.database.run((db) => readDocument(db, namespace, key, knownVersion));
  }

  changeDocument(
    namespace: string,
    key: string,
    decide: (text: string | undefined) => DocumentChange | undefined,
  ): Promise<void> {
    return this.database.transaction((db) => changeDocument(db, namespace, key, decide));
  }

  async claimCall(namespace: string, call: StoredCall, now: number): Promise<StoredCall> {
    // A repeat that waits asks again and again, and must take no lock for that.
    const holder = await this.database.run((db) => readCall(db, namespace, call.key));
    if (holder && holder.expiresAt > now) return holder;
    return this.database.transaction((db) => claimCall(db, namespace, call, now));
  }

  updateCall(namespace: string, call: StoredCall): Promise<void> {
    return this.database.transaction((db) => updateCall(db, namespace, call));
  }

  pruneCalls(namespace: string, now: number): Promise<boolean> {
    return this.database.transaction((db) => pruneCalls(db, namespace, now));
  }
}
