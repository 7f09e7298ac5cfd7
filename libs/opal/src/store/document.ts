import type { StoredAuditEntry } from './activity.js';

/** What an extension keeps in the store, such as the upstreams of MCP. */
export interface StoredDocument {
  version: string;
  /** `null` if the reader has this version already. */
  text: string | null;
}

export interface DocumentChange {
  /** Never used before, so that not even a restored backup can repeat one. */
  version: string;
  /** JSON. */
  text: string;
  /** Saved in the same transaction. */
  audit?: StoredAuditEntry;
}
