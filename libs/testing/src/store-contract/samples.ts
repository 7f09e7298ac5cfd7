import { hash, randomUUID } from 'node:crypto';
import type {
  ActivityBatch,
  StoredAuditEntry,
  StoredToken,
  TokenChange,
  UsageCount,
} from '../../../opal/src/index.js';
import type { Subject } from './check.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
/** A midnight, and too large for a 32-bit column. */
export const START = Date.UTC(2024, 0, 1);

const hex = (number: number): string => number.toString(16).padStart(28, '0');
export const tokenId = (number: number): string => `tok_${hex(number)}`;
export const auditId = (number: number): string => `aud_${hex(number)}`;
export const secretHash = (number: number): string => hash('sha256', String(number), 'hex');
export const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
export const idsOf = (items: { id: string }[]): string[] => items.map(({ id }) => id);

export function token(number: number, fields: Partial<StoredToken> = {}): StoredToken {
  return {
    id: tokenId(number),
    name: `Token ${number}`,
    scopes: { robots: 'read' },
    hint: 'opal_…abcd',
    secrets: [{ hash: secretHash(number), expiresAt: null }],
    createdAt: START,
    expiresAt: null,
    revokedAt: null,
    rateLimit: null,
    lastUsedAt: null,
    ...fields,
  };
}

export function entry(number: number, fields: Partial<StoredAuditEntry> = {}): StoredAuditEntry {
  return {
    id: auditId(number),
    at: START + number,
    action: 'tool.called',
    actorId: null,
    tokenId: null,
    tool: null,
    outcome: null,
    details: {},
    ...fields,
  };
}

export function usage(fields: Partial<UsageCount> = {}): UsageCount {
  return { at: START, tokenId: tokenId(1), tool: 'read', outcome: 'ok', count: 1, ...fields };
}

export function batch(parts: Partial<ActivityBatch>): ActivityBatch {
  return { audit: [], usage: [], lastUse: [], ...parts };
}

export function changeTo(changed: StoredToken): TokenChange {
  const id = `aud_${randomUUID().replaceAll('-', '').slice(0, 28)}`;
  return { token: changed, audit: entry(0, { id, action: 'token.updated', tokenId: changed.id }) };
}

export async function save(
  { store, namespace }: Pick<Subject, 'store' | 'namespace'>,
  ...tokens: StoredToken[]
): Promise<void> {
  for (const saved of tokens) await store.changeToken(namespace, saved.id, () => changeTo(saved));
}

export async function revisionOf({
  store,
  namespace,
}: Pick<Subject, 'store' | 'namespace'>): Promise<number> {
  return (await store.readTokens(namespace, { secretHashes: [] })).revision;
}

/** Makes any store fail at the moment when it comes to save this value. */
export function unsavable<T extends object>(value: T, field: keyof T): T {
  return Object.defineProperty({ ...value }, field, {
    enumerable: true,
    get() {
      throw new Error('The store contract made this field unreadable.');
    },
  });
}
