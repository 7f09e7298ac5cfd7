import { setTimeout as sleep } from 'node:timers/promises';
import { type Dialect, Kysely, SqliteDialect } from 'kysely';
import Libsql from 'libsql';
import type { Connection, Work } from './connection.js';
import { createTables, type Tables } from './tables.js';

const BUSY_PATIENCE_MS = 10_000;

export function connectToSqlite(file: string): Connection {
  const db = new Kysely<Tables>({ dialect: sqliteDialect(file) });
  const write = <T>(work: Work<T>): Promise<T> =>
    retryWhileBusy(() => db.transaction().execute(work));
  return {
    prepare: () => write(createTables),
    read: (work) => retryWhileBusy(() => work(db)),
    write,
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
