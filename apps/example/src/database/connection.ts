import type { Kysely } from 'kysely';
import type { Tables } from './tables.js';

export type Work<T> = (db: Kysely<Tables>) => Promise<T>;

/** What differs between SQLite and PostgreSQL. */
export interface Connection {
  /** Creates the tables. Several processes may do so at once. */
  prepare(): Promise<void>;
  read<T>(work: Work<T>): Promise<T>;
  /** Runs in a transaction, which is on disk when this returns. */
  write<T>(work: Work<T>): Promise<T>;
  close(): Promise<void>;
}
