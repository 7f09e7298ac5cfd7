import type { Kysely } from 'kysely';

export interface Tables {
  /** Files are JSON strings, since a SQL text column cannot be trusted with a NUL character. */
  example_sites: { host_name: string; robots_txt: string | null; llms_txt: string | null };
  example_locks: { name: string; expires_at: number };
}

export async function createTables({ schema }: Kysely<Tables>): Promise<void> {
  await schema
    .createTable('example_sites')
    .ifNotExists()
    .addColumn('host_name', 'text', (column) => column.notNull().primaryKey())
    .addColumn('robots_txt', 'text')
    .addColumn('llms_txt', 'text')
    .execute();
  await schema
    .createTable('example_locks')
    .ifNotExists()
    .addColumn('name', 'text', (column) => column.notNull().primaryKey())
    .addColumn('expires_at', 'bigint', (column) => column.notNull())
    .execute();
}
