import { DeclarationError } from '../failures/declaration-error.js';
import type { OpalStore } from './opal-store.js';
import { PostgresDatabase } from './sql/postgres.database.js';
import { SqlStore } from './sql/sql.store.js';
import { SqliteDatabase } from './sql/sqlite.database.js';
import { SqliteStore } from './sql/sqlite.store.js';

export const DEFAULT_FILE = '.opal/opal.db';
const DEFAULT_STORE = `sqlite:${DEFAULT_FILE}`;
export const MEMORY_STORE = 'sqlite::memory:';

export function createStore({ store }: { store?: string | OpalStore }): OpalStore {
  if (store && typeof store === 'object') return store;
  const url = store || DEFAULT_STORE;
  if (/^postgres(?:ql)?:\/\//.test(url)) return new SqlStore(new PostgresDatabase(url));
  const file = /^sqlite:(?:\/\/)?(.+)$/s.exec(url)?.[1];
  if (file) return new SqliteStore(new SqliteDatabase(file));
  // The value is not shown, since it may hold a password.
  throw new DeclarationError(
    'OpalModule',
    '`store` is not a kind of URL that is known',
    `Use "sqlite:<file>", "${MEMORY_STORE}", "postgres://…" or an OpalStore`,
  );
}
