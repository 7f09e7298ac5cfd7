import { clip } from '../../../protocol/src/index.js';
import { sortableId } from '../time/sortable-id.js';
import type { StoredAuditEntry } from './activity.js';

/** Who makes a change, for the audit log. */
export interface ChangedBy {
  /** The id of their token, if they used one. */
  id?: string;
  name: string;
}

export const MAX_AUDIT_TEXT = 256;

type Subject = Partial<Pick<StoredAuditEntry, 'tokenId' | 'tool' | 'outcome' | 'details'>>;

export function auditEntry(
  action: string,
  by: ChangedBy = { name: 'application' },
  subject: Subject = {},
): StoredAuditEntry {
  const { tokenId = null, tool = null, outcome = null, details } = subject;
  return {
    id: `aud_${sortableId()}`,
    at: Date.now(),
    action,
    actorId: by.id ?? null,
    tokenId,
    tool,
    outcome,
    details: { actorName: clip(by.name, MAX_AUDIT_TEXT), ...details },
  };
}
