// The door for the command line, which opens a store with no app around it. It leaves out tools,
// parameters and passport, which `internal.ts` would load.
export { sql } from 'kysely';
export { FailureException } from './failures/failure.js';
export { readInput } from './input/input.js';
export { resolveLayout } from './options/layout.js';
export { PostgresPool } from './store/sql/postgres.pool.js';
export { SqliteConnection } from './store/sql/sqlite.connection.js';
export { StoreClient } from './store/store.client.js';
export { TokenCache } from './tokens/token.cache.js';
export { NEW_TOKEN_FIELDS } from './tokens/token.input.js';
export { TokenService } from './tokens/token.service.js';
