import { sql } from 'kysely';
import { DeclarationError } from '../../failures/declaration-error.js';
import { codeOf, NoAnswerError, UnreachableError } from '../store-errors.js';
import type { Database, Queries } from './database.js';
import { migrate, NewerSchemaError, SCHEMA_VERSION, schemaVersion } from './migrations.js';
import { PostgresPool } from './postgres.pool.js';

const PLACE = 'The PostgreSQL store';
const WORK_MS = 2400;
/** Another replica may be in the middle of a long migration. */
const MIGRATION_MS = 30_000;
/** Below `WORK_MS`, so that a change outwaits a replica that was cut off while it held the lock. */
const IDLE_IN_TRANSACTION_MS = 1500;
/** "opal" in ASCII. */
const MIGRATION_LOCK = 0x6f70616c;
/** The network's codes, and PostgreSQL's for a connection fault, no resources or a restart. */
const PASSING_FAULT =
  /^(?:ECONN|ETIMEDOUT|EHOST|ENET|ENOTFOUND|EAI_AGAIN|EPIPE|ENOENT|08|53|55P03|57|25P0[34])/;

/** Uses no session state and no named statement, so it works behind PgBouncer in transaction mode. */
export class PostgresDatabase implements Database {
  private pool?: PostgresPool;
  /** That of the `open` under way. */
  private openingPool?: PostgresPool;
  private lastTransaction: Promise<unknown> = Promise.resolve();

  constructor(private readonly url: string) {}

  async open(): Promise<void> {
    const pool = (this.openingPool = await PostgresPool.create(this.url));
    try {
      await pool.use(WORK_MS, checkEncoding);
      // Asked first, so that a role which may not create tables can use those that are there.
      if (!(await pool.use(WORK_MS, isCurrent))) {
        await inTransaction(pool, MIGRATION_MS, MIGRATION_MS / 6, async (db) => {
          await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(db);
          await migrate(db);
        });
      }
      this.pool = pool;
    } catch (error) {
      await pool.close();
      throw explain(error as Error);
    } finally {
      this.openingPool = undefined;
    }
  }

  async abandonOpening(): Promise<void> {
    await this.openingPool?.close();
  }

  async close(): Promise<void> {
    const { pool } = this;
    this.pool = undefined;
    await pool?.close();
  }

  async run<T>(work: (db: Queries) => Promise<T>): Promise<T> {
    return this.connected().use(WORK_MS, work);
  }

  writeOnce<T>(work: (db: Queries) => Promise<T>): Promise<T> {
    return this.run(work);
  }

  /**
   * One at a time. Several that wait for one lock would take every connection from the calls, and
   * if this replica were cut off, each in turn would get the lock and sit on it.
   */
  async transaction<T>(work: (db: Queries) => Promise<T>): Promise<T> {
    const pool = this.connected();
    const giveUpAt = performance.now() + WORK_MS;
    const result = this.lastTransaction.then(() => {
      const remainingMs = Math.floor(giveUpAt - performance.now());
      if (remainingMs <= 0) throw new NoAnswerError(WORK_MS);
      return inTransaction(pool, remainingMs, IDLE_IN_TRANSACTION_MS, work);
    });
    this.lastTransaction = result.catch(() => {});
    return result;
  }

  private connected(): PostgresPool {
    if (!this.pool) throw new Error('the database is closed');
    return this.pool;
  }
}

function inTransaction<T>(
  pool: PostgresPool,
  deadlineMs: number,
  idleMs: number,
  work: (db: Queries) => Promise<T>,
): Promise<T> {
  return pool.use(deadlineMs, async (db) => {
    // The server's defaults may be stricter in isolation, or looser in durability, than we need.
    // A session cut off inside a statement is not idle: only `transaction_timeout`, new in 17, ends it.
    await sql`
      begin isolation level read committed;
      set local lock_timeout = ${sql.lit(deadlineMs)};
      set local statement_timeout = ${sql.lit(deadlineMs)};
      set local idle_in_transaction_session_timeout = ${sql.lit(idleMs)};
      select set_config('transaction_timeout', ${sql.lit(String(deadlineMs))}, true)
        where current_setting('transaction_timeout', true) is not null;
      select set_config('synchronous_commit', 'on', true)
        where current_setting('synchronous_commit') = 'off'
    `.execute(db);
    const result = await work(db);
    await sql`commit`.execute(db);
    return result;
  });
}

/** In any other, a caller's text could fail a batch of activity, and hold up every later one. */
async function checkEncoding(db: Queries): Promise<void> {
  const { rows } = await sql<{ server_encoding: string }>`show server_encoding`.execute(db);
  const encoding = rows[0]?.server_encoding;
  if (encoding === 'UTF8' || encoding === 'SQL_ASCII') return;
  throw new DeclarationError(
    PLACE,
    `its encoding is ${encoding}, which cannot hold all text`,
    "Point `store` at a database made with `create database … encoding 'UTF8' template template0`",
  );
}

async function isCurrent(db: Queries): Promise<boolean> {
  const { rows } = await sql`select 1 where to_regclass('opal_migrations') is not null`.execute(db);
  return rows.length > 0 && (await schemaVersion(db)) === SCHEMA_VERSION;
}

/** Never shows the URL, which may hold a password. */
function explain(error: Error): Error {
  if (error instanceof DeclarationError) return error;
  if (
    error instanceof NoAnswerError ||
    // PgBouncer gives a wrong password or database the code of a connection fault.
    (PASSING_FAULT.test(codeOf(error)) &&
      !/authentication failed|does not exist|no such database/.test(error.message)) ||
    /terminated/.test(error.message)
  ) {
    return new UnreachableError(error);
  }
  return new DeclarationError(
    PLACE,
    error.message,
    error instanceof NewerSchemaError
      ? 'Upgrade nestjs-opal, or restore a backup made with this release. The database is unchanged'
      : 'Check the user, password, database and TLS settings in `store`, and that the user may create tables',
  );
}
