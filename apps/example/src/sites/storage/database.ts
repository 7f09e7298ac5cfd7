import { setTimeout as sleep } from 'node:timers/promises';
import { type Dialect, Kysely, SqliteDialect } from 'kysely';
import Libsql from 'libsql';

const BUSY_PATIENCE_MS = 10_000;

export interface Database<Tables> {
  read<T>(work: (db: Kysely<Tables>) => Promise<T>): Promise<T>;
  /** Runs in a transaction, which is on disk when this returns. */
  write<T>(work: (db: Kysely<Tables>) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** Connects to the database that OPAL_STORE names. No other file of the example knows its kind. */
export function connect<Tables>(store: string): Database<Tables> {
  const file = /^sqlite:(?:\/\/)?(.+)$/s.exec(store)?.[1];
  if (!file)
    throw new Error('The example keeps its sites in SQLite. Use OPAL_STORE=sqlite:<file>.');

  const db = new Kysely<Tables>({ dialect: sqliteDialect(file) });
  return {
    read: (work) => retryWhileBusy(() => work(db)),
    write: (work) => retryWhileBusy(() => db.transaction().execute(work)),
    close: () => db.destroy(),
  };
}

function sqliteDialect(file: string): Dialect {
  const database = new Libsql(file);
  // SQLite's own wait would block the lock's holder, which may be OpalModule in this process.
  database.exec('pragma busy_timeout = 0; pragma synchronous = full');

  const dialect = new SqliteDialect({ database });
  const driver = dialect.createDriver();
  // libsql leaves a prepared statement running after SQLITE_BUSY, and until it is collected no
  // write on that connection commits. So the lock is taken first, by `exec`, which leaves nothing.
  driver.beginTransaction = () => Promise.resolve(void database.exec('begin immediate'));
  dialect.createDriver = () => driver;
  return dialect;
}

async function retryWhileBusy<T>(attempt: () => Promise<T>): Promise<T> {
  const giveUpAt = performance.now() + BUSY_PATIENCE_MS;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      const isBusy = (error as { code?: string }).code?.startsWith('SQLITE_BUSY');
      if (!isBusy || performance.now() > giveUpAt) throw error;
      await sleep(1 + Math.random() * 10);
    }
  }
}
