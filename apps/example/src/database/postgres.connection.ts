import { Kysely, PostgresDialect, type PostgresPoolClient, sql } from 'kysely';
import pg from 'pg';
import type { Connection, Work } from './connection.js';
import { createTables, type Tables } from './tables.js';

/** For all of one piece of work, the wait for a connection included. */
const DEADLINE_MS = 2400;
/** Below the deadline, so that a save outwaits a replica that was cut off while it held the row. */
const IDLE_IN_TRANSACTION_MS = 1500;
/** "site" in ASCII. */
const SCHEMA_LOCK = 0x73697465;

/** Uses no session state and no named statement, so it works behind PgBouncer in transaction mode. */
export class PostgresConnection implements Connection {
  private readonly pool: pg.Pool;
  private readonly idle = new Set<pg.PoolClient>();

  constructor(connectionString: string) {
    this.pool = new pg.Pool({ connectionString, connectionTimeoutMillis: DEADLINE_MS });
    // Unheard, either error would end the process. The statement that it concerns fails anyway.
    this.pool.on('error', () => {});
    this.pool.on('connect', (client) => client.on('error', () => {}));
    this.pool.on('remove', (client) => this.idle.delete(client));
  }

  prepare(): Promise<void> {
    return this.write(async (db) => {
      // Two `create table if not exists` at once both find no table, and one of them fails.
      await sql`select pg_advisory_xact_lock(${sql.lit(SCHEMA_LOCK)})`.execute(db);
      await createTables(db);
    });
  }

  async read<T>(work: Work<T>): Promise<T> {
    const giveUpAt = performance.now() + DEADLINE_MS;
    const client = await this.pool.connect();
    this.idle.delete(client);
    const timer = setTimeout(
      () => {
        // Whatever swallowed this one's traffic has most likely taken the idle ones too.
        for (const each of [client, ...this.idle])
          cut(each, new Error(`no answer within ${DEADLINE_MS} ms`));
      },
      Math.max(1, giveUpAt - performance.now()),
    );
    try {
      const result = await work(queriesOn(client));
      this.idle.add(client);
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back its transaction, with no reply to wait for.
      client.release(true);
      cut(client);
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  write<T>(work: Work<T>): Promise<T> {
    return this.read(async (db) => {
      // The server's defaults may be stricter in isolation, or looser in durability, than we need.
      await sql`
        begin isolation level read committed;
        set local statement_timeout = ${sql.lit(DEADLINE_MS)};
        set local idle_in_transaction_session_timeout = ${sql.lit(IDLE_IN_TRANSACTION_MS)};
        select set_config('synchronous_commit', 'on', true)
          where current_setting('synchronous_commit') = 'off'
      `.execute(db);
      const result = await work(db);
      await sql`commit`.execute(db);
      return result;
    });
  }

  async close(): Promise<void> {
    const idle = [...this.idle];
    const ended = this.pool.end();
    // A goodbye that nobody answers must not hold up shutdown.
    for (const client of idle) cut(client);
    await ended;
  }
}

/** Kysely's own pooling would hand a connection back after a failure, and so keep a dead one. */
function queriesOn(client: pg.PoolClient): Kysely<Tables> {
  const held = { query: client.query.bind(client), release() {} } as PostgresPoolClient;
  const pool = { connect: () => Promise.resolve(held), end: () => Promise.resolve() };
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}

function cut(client: pg.PoolClient, reason?: Error): void {
  (client as unknown as pg.Client).connection.stream.destroy(reason);
}
