import type { Socket } from 'node:net';
import { Kysely, PostgresDialect, type PostgresPoolClient } from 'kysely';
import type { Client, Pool, PoolClient } from 'pg';
import { importPeer } from '../../failures/optional-peer.js';
import { withDeadline } from '../../time/deadline.js';
import { NoAnswerError } from '../store-errors.js';
import type { Queries } from './database.js';

const CONNECT_TIMEOUT_MS = 2000;
const INT8 = 20;

/** Connections that are given up on when they stop answering, which `pg` alone does not do. */
export class PostgresPool {
  private readonly queries = new WeakMap<PoolClient, Queries>();
  private readonly idle = new Set<PoolClient>();
  /** Also those that the pool has let go, and that wait for the server's goodbye. */
  private readonly open = new Set<PoolClient>();

  static async create(connectionString: string): Promise<PostgresPool> {
    const { default: pg } = await importPeer('pg', 'a PostgreSQL store', () => import('pg'));
    // On this pool alone, since the host may use `pg` too. Our bigints are times and counts.
    const types = new pg.TypeOverrides();
    types.setTypeParser(INT8, Number);
    const pool = new pg.Pool({
      connectionString,
      types,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      allowExitOnIdle: true,
    });
    return new PostgresPool(pool);
  }

  private constructor(private readonly pool: Pool) {
    // Unheard, either event would end the process. The statement that it concerns fails anyway.
    pool.on('error', () => {});
    pool.on('connect', (client) => client.on('error', () => {}));
    pool.on('connect', (client) => {
      this.open.add(client);
      client.once('end', () => this.open.delete(client));
    });
    pool.on('remove', (client) => this.idle.delete(client));
  }

  /** Runs the work on one connection. A failure closes it, which also rolls back a transaction. */
  async use<T>(deadlineMs: number, work: (db: Queries) => Promise<T>): Promise<T> {
    // The wait for a connection counts, so that no change is made long after its caller's 503.
    const giveUpAt = performance.now() + deadlineMs;
    const client = await this.pool.connect().catch((error: Error) => {
      throw /timeout/.test(error.message) ? new NoAnswerError(CONNECT_TIMEOUT_MS) : error;
    });
    this.idle.delete(client);
    try {
      const result = await withDeadline(
        work(this.queriesOn(client)),
        giveUpAt - performance.now(),
        () => new NoAnswerError(deadlineMs),
      );
      this.idle.add(client);
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      cut(client);
      // Whatever swallowed this one's traffic has most likely taken the others too.
      if (error instanceof NoAnswerError) this.idle.forEach(cut);
      throw error;
    }
  }

  async close(): Promise<void> {
    // A goodbye that nobody answers must not hold up shutdown.
    await withDeadline(
      this.pool.end(),
      CONNECT_TIMEOUT_MS,
      () => new NoAnswerError(CONNECT_TIMEOUT_MS),
    ).catch(() => {});
    this.open.forEach(cut);
  }

  private queriesOn(client: PoolClient): Queries {
    let db = this.queries.get(client);
    if (!db) {
      const held = { query: client.query.bind(client), release() {} } as PostgresPoolClient;
      const pool = { connect: () => Promise.resolve(held), end: () => Promise.resolve() };
      this.queries.set(client, (db = new Kysely({ dialect: new PostgresDialect({ pool }) })));
    }
    return db;
  }
}

function cut(client: PoolClient): void {
  ((client as unknown as Client).connection.stream as Socket).destroy();
}
