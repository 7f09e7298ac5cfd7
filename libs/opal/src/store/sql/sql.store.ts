import type {
  OpalStore,
  StoredToken,
  TokenChange,
  TokenQuery,
  TokenReading,
} from '../opal-store.js';
import type { Database } from './database.js';
import { changeToken, getToken, listTokens, readTokens } from './token.queries.js';

/** The built-in store. */
export class SqlStore implements OpalStore {
  constructor(private readonly database: Database) {}

  open(): Promise<void> {
    return this.database.open();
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
}
