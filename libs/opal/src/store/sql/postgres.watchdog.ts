import { Logger } from '@nestjs/common';
import { sql } from 'kysely';
import { printable } from '../../../../protocol/src/index.js';
import { codeOf } from '../store-errors.js';
import type { Queries } from './database.js';
import type { PostgresPool } from './postgres.pool.js';
import { type Limits, MIGRATION, WORK } from './postgres.session.js';

/** By then, a replica that stalled before the work began has used up its idle time. */
const SUSPICION_MS = WORK.idleMs + 100;
const NO_RIGHT = '42501';

/**
 * Ends the backends of replicas that were cut off inside a statement. Such a backend keeps its
 * locks, and is neither idle nor running, so no timeout before PostgreSQL 17 ends it.
 */
export class PostgresWatchdog {
  private readonly logger = new Logger('Opal');
  private isSweeping = false;
  private hasWarned = false;

  /** The pool is its own, since the waiting work may hold every other connection. */
  constructor(private readonly pool: PostgresPool) {}

  /** Costs the server nothing unless the work is slow. */
  watch<T>(work: Promise<T>): Promise<T> {
    const timer = setInterval(() => void this.sweep(), SUSPICION_MS).unref();
    return work.finally(() => clearInterval(timer));
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private async sweep(): Promise<void> {
    if (this.isSweeping) return;
    this.isSweeping = true;
    try {
      await this.pool.use(async (db) => {
        for (const pid of await endStalled(db)) {
          this.logger.warn(`Ended PostgreSQL backend ${pid}, in which a replica had stalled.`);
        }
        if (await isBlockedByOtherRole(db)) this.warnOfRights();
      });
    } catch (error) {
      // Any other fault is the store's outage, which the waiting work reports.
      if (codeOf(error) === NO_RIGHT) this.warnOfRights(` (${(error as Error).message})`);
    } finally {
      this.isSweeping = false;
    }
  }

  private warnOfRights(cause: string = ''): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.logger.warn(
      `A replica holds a PostgreSQL lock, and this role may not end it if it has stalled${printable(cause)}. ` +
        'Give all replicas one role, or grant each role pg_read_all_stats and pg_signal_backend.',
    );
  }
}

async function endStalled(db: Queries): Promise<number[]> {
  const isPast = ({ name, deadlineMs, idleMs }: Limits): unknown => sql`
    application_name = ${name} and (
      xact_start < now() - ${`${deadlineMs} ms`}::interval or
      wait_event = 'ClientRead' and state_change < now() - ${`${idleMs} ms`}::interval)`;
  // In the select list, which is evaluated only for the rows that pass every condition.
  const { rows } = await sql<{ pid: number }>`
    select pid, pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and pid <> pg_backend_pid() and xact_start is not null
      and (${isPast(WORK)} or ${isPast(MIGRATION)})`.execute(db);
  return rows.map(({ pid }) => pid);
}

/** The server hides the state of another role's backend. */
async function isBlockedByOtherRole(db: Queries): Promise<boolean> {
  const { rows } = await sql`
    select 1 from pg_stat_activity
    where datname = current_database() and application_name = ${WORK.name} and state is null
      and pid in (select unnest(pg_blocking_pids(pid)) from pg_locks where not granted)`.execute(
    db,
  );
  return rows.length > 0;
}
