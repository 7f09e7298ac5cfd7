import type { Queries } from './database.js';

/** Append only. A migration's version is its position, from 1. */
const MIGRATIONS: ((db: Queries) => Promise<void>)[] = [
  async function tokens({ schema }) {
    await schema
      .createTable('opal_revisions')
      .addColumn('namespace', 'text', (column) => column.notNull().primaryKey())
      .addColumn('revision', 'bigint', (column) => column.notNull())
      .execute();
    await schema
      .createTable('opal_tokens')
      .addColumn('namespace', 'text', (column) => column.notNull())
      .addColumn('id', 'text', (column) => column.notNull())
      .addColumn('revision', 'bigint', (column) => column.notNull())
      .addColumn('name', 'text', (column) => column.notNull())
      .addColumn('scopes', 'text', (column) => column.notNull())
      .addColumn('hint', 'text', (column) => column.notNull())
      .addColumn('created_at', 'bigint', (column) => column.notNull())
      .addColumn('expires_at', 'bigint')
      .addColumn('revoked_at', 'bigint')
      .addPrimaryKeyConstraint('opal_tokens_pkey', ['namespace', 'id'])
      .execute();
    await schema
      .createIndex('opal_tokens_revision')
      .on('opal_tokens')
      .columns(['namespace', 'revision'])
      .execute();
    await schema
      .createTable('opal_secrets')
      .addColumn('namespace', 'text', (column) => column.notNull())
      .addColumn('hash', 'text', (column) => column.notNull())
      .addColumn('token_id', 'text', (column) => column.notNull())
      .addColumn('expires_at', 'bigint')
      .addPrimaryKeyConstraint('opal_secrets_pkey', ['namespace', 'hash'])
      .execute();
    await schema
      .createIndex('opal_secrets_token')
      .on('opal_secrets')
      .columns(['namespace', 'token_id'])
      .execute();
  },
];

export const SCHEMA_VERSION = MIGRATIONS.length;

export class NewerSchemaError extends Error {
  constructor(version: number) {
    super(`its schema has version ${version}, and this release knows only up to ${SCHEMA_VERSION}`);
  }
}

/**
 * Brings the schema up to date. Call it in a transaction that excludes other migrators. Kysely's
 * own migrator has neither a transaction nor a lock between processes on SQLite.
 */
export async function migrate(db: Queries, target: number = SCHEMA_VERSION): Promise<void> {
  await db.schema
    .createTable('opal_migrations')
    .ifNotExists()
    .addColumn('version', 'integer', (column) => column.primaryKey())
    .addColumn('applied_at', 'bigint', (column) => column.notNull())
    .execute();

  let version = await schemaVersion(db);
  for (const migration of MIGRATIONS.slice(version, target)) {
    await migration(db);
    await db
      .insertInto('opal_migrations')
      .values({ version: ++version, applied_at: Date.now() })
      .execute();
  }
}

/** Throws if a later release has migrated the database. */
export async function schemaVersion(db: Queries): Promise<number> {
  const applied = await db.selectFrom('opal_migrations').select('version').execute();
  const version = Math.max(0, ...applied.map((row) => row.version));
  if (version > SCHEMA_VERSION) throw new NewerSchemaError(version);
  return version;
}
