import type { ClientBase, Connection, Query, QueryResult } from 'pg';
import { StandbyError } from '../store-errors.js';

export interface Statement {
  text: string;
  values?: readonly unknown[];
}

/** Belongs in a batch ahead of what must not be believed from a standby. */
export const IS_STANDBY = 'pg_is_in_recovery() as opal_is_standby';

/** Sends several statements, with their values bound, in one round trip. `pg` alone sends one. */
export function sendBatch(
  QueryClass: typeof Query,
  client: ClientBase,
  statements: Statement[],
): Promise<QueryResult[]> {
  return new Promise((resolve, reject) => {
    // Noted on the way, since a write goes on to fail with an error that does not name the cause.
    let standby: StandbyError | undefined;
    const query = new QueryClass('', (error, results) => {
      const fault = standby ?? error;
      if (fault) reject(fault);
      else resolve([results].flat());
    });
    query.on('row', (row: { opal_is_standby?: boolean }) => {
      if (row.opal_is_standby) standby = new StandbyError();
    });
    query.submit = (connection: Connection): void => {
      connection.stream.cork();
      for (const { text, values = [] } of statements) {
        connection.parse({ name: '', text, types: [] }, true);
        connection.bind({ values: values.map(toParameter) }, true);
        connection.describe({ type: 'P' }, true);
        connection.execute({}, true);
      }
      connection.sync();
      connection.stream.uncork();
    };
    client.query(query);
  });
}

/** The queries are shared with SQLite, so they bind nothing but these. */
function toParameter(value: unknown): string | Buffer | null {
  const scalar = value as string | number | bigint | boolean | Buffer | null | undefined;
  return Buffer.isBuffer(scalar) ? scalar : (scalar?.toString() ?? null);
}
