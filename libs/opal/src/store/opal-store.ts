import type { Scopes } from '../tokens/scopes.js';

/** Times are milliseconds since 1970. */
export interface StoredToken {
  id: string;
  name: string;
  scopes: Scopes;
  hint: string;
  /** The SHA-256, in hex, of each secret. One that was rotated out has an end. */
  secrets: { hash: string; expiresAt: number | null }[];
  createdAt: number;
  expiresAt: number | null;
  revokedAt: number | null;
}

export interface TokenChange {
  token: StoredToken;
}

export interface TokenReading {
  /** Read before the rest, so the rest is at least this new. 0 in an empty namespace. */
  revision: number;
  /** The tokens changed after the revision `since`. Leave it out to have all of them forgotten. */
  changedIds?: string[];
  /** The tokens that hold one of the given hashes, revoked and expired ones too. */
  tokens: StoredToken[];
}

export interface TokenQuery {
  /** Only ids that sort before this one. */
  before?: string;
  limit: number;
  status?: 'active' | 'expired' | 'revoked';
  /** Only tokens that name this scope with read or write. */
  scope?: string;
}

/**
 * Where tokens are kept. `namespace` is the module's `name`, and namespaces share nothing. A method
 * throws only when the store itself fails.
 */
export interface OpalStore {
  /** Called at start-up, once by each module that uses the store. */
  open?(): Promise<void>;
  close?(): Promise<void>;

  /** Must see every change that was acknowledged before it was called: no lagging read replica. */
  readTokens(
    namespace: string,
    query: { since?: number; secretHashes: string[] },
  ): Promise<TokenReading>;

  getToken(namespace: string, id: string): Promise<StoredToken | undefined>;

  /** By id, descending. */
  listTokens(namespace: string, query: TokenQuery): Promise<StoredToken[]>;

  /**
   * In one durable transaction, which excludes every other change in the namespace: reads the
   * token, saves what `decide` returns, if anything, and raises the revision. `decide` may be
   * called again on a retry. Resolves to the token as it then is.
   */
  changeToken(
    namespace: string,
    id: string,
    decide: (current: StoredToken | undefined) => TokenChange | undefined,
  ): Promise<StoredToken | undefined>;
}
