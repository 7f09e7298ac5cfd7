import type { ColumnDefinitionBuilder } from 'kysely';
import type { Queries } from './database.js';

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();

/** Append only. A migration's version is its position, from 1. */
const MIGRATIONS: ((db: Queries) => Promise<void>)[] = [
  async function tokens({ schema }) {
    await schema
      .createTable('opal_revisions')
      .addColumn('namespace', 'text', (column) => column.notNull().primaryKey())
      .addColumn('revision', 'bigint', required)
      .execute();
    await schema
      .createTable('opal_tokens')
      .addColumn('namespace', 'text', required)
      .addColumn('id', 'text', required)
      .addColumn('revision', 'bigint', required)
      .addColumn('name', 'text', required)
      .addColumn('scopes', 'text', required)
      .addColumn('hint', 'text', required)
      .addColumn('created_at', 'bigint', required)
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
      .addColumn('namespace', 'text', required)
      .addColumn('hash', 'text', required)
      .addColumn('token_id', 'text', required)
      .addColumn('expires_at', 'bigint')
      .addPrimaryKeyConstraint('opal_secrets_pkey', ['namespace', 'hash'])
      .execute();
    await schema
      .createIndex('opal_secrets_token')
      .on('opal_secrets')
      .columns(['namespace', 'token_id'])
      .execute();
  },

  async function activity({ schema }) {
    await schema.alterTable('opal_tokens').addColumn('rate_limit', 'text').execute();
    // Tables of their own, so that counting a call never waits for a change to its token.
    await schema
      .createTable('opal_last_use')
      .addColumn('namespace', 'text', required)
      .addColumn('token_id', 'text', required)
      .addColumn('at', 'bigint', required)
      .addPrimaryKeyConstraint('opal_last_use_pkey', ['namespace', 'token_id'])
      .execute();
    await schema
      .createTable('opal_rate_windows')
      .addColumn('namespace', 'text', required)
      .addColumn('token_id', 'text', required)
      .addColumn('started_at', 'bigint', required)
      .addColumn('count', 'bigint', required)
      .addPrimaryKeyConstraint('opal_rate_windows_pkey', ['namespace', 'token_id'])
      .execute();
    await schema
      .createTable('opal_usage')
      .addColumn('namespace', 'text', required)
      .addColumn('at', 'bigint', required)
      .addColumn('token_id', 'text', required)
      .addColumn('tool', 'text', required)
      .addColumn('outcome', 'text', required)
      .addColumn('count', 'bigint', required)
      .addPrimaryKeyConstraint('opal_usage_pkey', [
        'namespace',
        'at',
        'token_id',
        'tool',
        'outcome',
      ])
      .execute();
    await schema
      .createTable('opal_audit')
      .addColumn('namespace', 'text', required)
      .addColumn('id', 'text', required)
      .addColumn('at', 'bigint', required)
      .addColumn('action', 'text', required)
      .addColumn('actor_id', 'text')
      .addColumn('token_id', 'text')
      .addColumn('tool', 'text')
      .addColumn('outcome', 'text')
      .addColumn('details', 'text', required)
      .addPrimaryKeyConstraint('opal_audit_pkey', ['namespace', 'id'])
      .execute();
    await schema
      .createIndex('opal_audit_at')
      .on('opal_audit')
      .columns(['namespace', 'at'])
      .execute();
    for (const column of ['token_id', 'action']) {
      await schema
        .createIndex(`opal_audit_${column}`)
        .on('opal_audit')
        .columns(['namespace', column, 'id'])
        .execute();
    }
  },

  async function documents({ schema }) {
    await schema
      .createTable('opal_documents')
      .addColumn('namespace', 'text', required)
      .addColumn('key', 'text', required)
      .addColumn('version', 'text', required)
      .addColumn('text', 'text', required)
      .addPrimaryKeyConstraint('opal_documents_pkey', ['namespace', 'key'])
      .execute();
  },

  async function calls({ schema }) {
    await schema
      .createTable('opal_calls')
      .addColumn('namespace', 'text', required)
      .addColumn('key', 'text', required)
      .addColumn('owner', 'text', required)
      .addColumn('fingerprint', 'text', required)
      .addColumn('alive_until', 'bigint', required)
      .addColumn('expires_at', 'bigint', required)
      .addColumn('result', 'text', required)
      .addPrimaryKeyConstraint('opal_calls_pkey', ['namespace', 'key'])
      .execute();
    await schema
      .createIndex('opal_calls_expiry')
      .on('opal_calls')
      .columns(['namespace', 'expires_at'])
      .execute();
  },
];

export const SCHEMA_VERSION = MIGRATIONS.length;
/** What later versions add is needed only by `dedupe`. */
export const OLDEST_USABLE_VERSION = 3;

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
    .addColumn('applied_at', 'bigint', required)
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
