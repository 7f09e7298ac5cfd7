import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Kysely, sql, type SqliteDatabase as Connection, SqliteDialect } from 'kysely';
import { DeclarationError } from '../../failures/declaration-error.js';
import type { Database, Queries } from './database.js';
import { migrate, NewerSchemaError, schemaVersion } from './migrations.js';

const MEMORY = ':memory:';
const BUSY_PATIENCE_MS = 2000;
/** Another process may be in the middle of a long migration. */
const OPEN_PATIENCE_MS = 30_000;

export class SqliteDatabase implements Database {
  private readonly file: string;
  private db?: Queries;

  constructor(file: string) {
    this.file = file === MEMORY ? file : resolve(file);
  }

  async open(): Promise<void> {
    try {
      if (this.file !== MEMORY) touch(this.file);
      this.db = new Kysely({ dialect: new SqliteDialect({ database: await connect(this.file) }) });
      await this.run(inspect, OPEN_PATIENCE_MS);
      await this.run(async (db) => {
        await sql`pragma journal_mode = wal`.execute(db);
        // WAL's usual setting can lose the last commits when the power fails.
        await sql`pragma synchronous = full`.execute(db);
        await db.transaction().execute(migrate);
      }, OPEN_PATIENCE_MS);
    } catch (error) {
      await this.close();
      throw this.explain(error as Error);
    }
  }

  async close(): Promise<void> {
    const { db } = this;
    this.db = undefined;
    await db?.destroy();
  }

  /** Waits for a lock on a timer. SQLite's own wait would block the holder if it is this process. */
  async run<T>(work: (db: Queries) => Promise<T>, patienceMs = BUSY_PATIENCE_MS): Promise<T> {
    const giveUpAt = performance.now() + patienceMs;
    for (;;) {
      if (!this.db) throw new Error('the database is closed');
      try {
        return await work(this.db);
      } catch (error) {
        if (!codeOf(error).startsWith('SQLITE_BUSY') || performance.now() > giveUpAt) throw error;
        await sleep(1 + Math.random() * 10);
      }
    }
  }

  transaction<T>(work: (db: Queries) => Promise<T>): Promise<T> {
    return this.run((db) => db.transaction().execute(work));
  }

  private explain(error: Error): Error {
    const place = `The store ${this.file}`;
    if (error instanceof NewerSchemaError) {
      return new DeclarationError(
        place,
        error.message,
        'Upgrade nestjs-opal, or restore a backup made with this release. The file is unchanged',
      );
    }
    if (/^SQLITE_(?:NOTADB|CORRUPT)/.test(codeOf(error))) {
      return new DeclarationError(
        place,
        `it is corrupt or not a SQLite database (${error.message})`,
        'Restore a backup, or move the file away to start with no tokens. The file is unchanged',
      );
    }
    return new DeclarationError(
      place,
      `it cannot be opened for writing (${error.message})`,
      'Make the file and its folder writable, or point `store` elsewhere. On a read-only disk, ' +
        'use "sqlite::memory:" with `tokens` fixed in configuration',
    );
  }
}

/** Creates the file for its owner alone, and gets the system's own word on why it cannot. */
function touch(file: string): void {
  mkdirSync(dirname(file), { recursive: true });
  // Closing any handle on a file drops every POSIX lock that the process has on it, so one that
  // exists is left alone.
  try {
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

async function connect(file: string): Promise<Connection> {
  const { default: Libsql } = await import('libsql');
  const connection = new Libsql(file);
  connection.exec('pragma busy_timeout = 0');
  return connection;
}

/** Only reads, so that a file which is refused stays as it was. */
async function inspect(db: Queries): Promise<void> {
  const { rows } = await sql<{ quick_check: string }>`pragma quick_check(1)`.execute(db);
  const verdict = rows[0]?.quick_check;
  if (verdict !== 'ok') throw Object.assign(new Error(verdict), { code: 'SQLITE_CORRUPT' });

  const ledger = await sql`select 1 from sqlite_master where name = 'opal_migrations'`.execute(db);
  if (ledger.rows.length > 0) await schemaVersion(db);
}

function codeOf(error: unknown): string {
  return (error as { code?: string }).code ?? '';
}
