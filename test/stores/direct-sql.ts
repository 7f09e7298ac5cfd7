import Libsql from 'libsql';
import pg from 'pg';

/** Runs a script on a store's database, past the store. On PostgreSQL, one statement gives its rows. */
export async function runSql(url: string, script: string): Promise<any[]> {
  if (url.startsWith('sqlite:')) {
    const db = new Libsql(url.slice('sqlite:'.length));
    db.exec(script);
    db.close();
    return [];
  }
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(script)).rows;
  } finally {
    await client.end();
  }
}
