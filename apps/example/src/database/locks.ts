import { Injectable } from '@nestjs/common';
import { Database } from './database.js';

/** Far above the few seconds that a holder needs, and above the drift between replicas' clocks. */
const EXPIRY_MS = 30_000;

/**
 * Locks between processes. Each is a row that expires, since a transaction held open on SQLite
 * would shut OpalModule out, and a session's lock does not work behind PgBouncer.
 */
@Injectable()
export class Locks {
  constructor(private readonly db: Database) {}

  /** Returns false at once, with the work not run, if another process has the lock. */
  async tryAlone(name: string, work: () => Promise<void>): Promise<boolean> {
    const now = Date.now();
    const expiry = { expires_at: now + EXPIRY_MS };
    const { numInsertedOrUpdatedRows } = await this.db.write((db) =>
      db
        .insertInto('example_locks')
        .values({ name, ...expiry })
        .onConflict((conflict) =>
          conflict.column('name').doUpdateSet(expiry).where('example_locks.expires_at', '<', now),
        )
        .executeTakeFirstOrThrow(),
    );
    if (!numInsertedOrUpdatedRows) return false;

    // After a failure the lock is left to expire, since a write that timed out may still commit.
    await work();
    await this.db.write((db) =>
      db
        .deleteFrom('example_locks')
        .where('name', '=', name)
        .where('expires_at', '=', expiry.expires_at)
        .execute(),
    );
    return true;
  }
}
