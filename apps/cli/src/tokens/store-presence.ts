import { existsSync } from 'node:fs';
import { PostgresPool, sql, SqliteConnection } from '../../../../libs/opal/src/standalone.js';

// Opening a store adds its tables, so these look first. On a fault they answer `false`, and the
// store itself then says what is wrong.

const PATIENCE_MS = 2000;

/** Whether there is no such file, or it is a database without our tables. */
export async function sqliteLacksStore(file: string): Promise<boolean> {
  if (!existsSync(file)) return true;
  let connection: SqliteConnection | undefined;
  try {
    connection = await SqliteConnection.open(file, 'read only');
    const { rows } = await connection.transaction('read only', PATIENCE_MS, (db) =>
      sql`select 1 from sqlite_master where name = 'opal_migrations'`.execute(db),
    );
    return rows.length === 0;
  } catch {
    return false;
  } finally {
    await connection?.close();
  }
}

/** Whether the role's search path has none of our tables. */
export async function postgresLacksStore(url: string): Promise<boolean> {
  let pool: PostgresPool | undefined;
  try {
    pool = await PostgresPool.create(url);
    const { rows } = await pool.use((db) =>
      sql`select 1 where to_regclass('opal_migrations') is not null`.execute(db),
    );
    return rows.length === 0;
  } catch {
    return false;
  } finally {
    await pool?.close();
  }
}
