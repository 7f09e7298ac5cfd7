import type { StoredCall } from '../call-claim.js';
import type { Queries, Tables } from './database.js';

/** Few, since each row may hold a mebibyte. */
const PRUNED_AT_ONCE = 200;

export async function readCall(
  db: Queries,
  namespace: string,
  key: string,
): Promise<StoredCall | undefined> {
  const row = await db
    .selectFrom('opal_calls')
    .select([
      'key',
      'owner',
      'fingerprint',
      'alive_until as aliveUntil',
      'result',
      'expires_at as expiresAt',
    ])
    .where((eb) => eb.and({ namespace, key }))
    .executeTakeFirst();
  return row && { ...row, result: JSON.parse(row.result) as string | null };
}

export async function claimCall(
  db: Queries,
  namespace: string,
  call: StoredCall,
  now: number,
): Promise<StoredCall> {
  const { key } = call;
  const columns = columnsOf(call);
  // Takes the row's lock even where it changes nothing, so the row is still there to be read.
  await db
    .insertInto('opal_calls')
    .values({ namespace, key, ...columns })
    .onConflict((conflict) =>
      conflict
        .columns(['namespace', 'key'])
        .doUpdateSet(columns)
        .where('opal_calls.expires_at', '<=', now),
    )
    .execute();
  return (await readCall(db, namespace, key)) as StoredCall;
}

export async function updateCall(db: Queries, namespace: string, call: StoredCall): Promise<void> {
  await db
    .updateTable('opal_calls')
    .set(columnsOf(call))
    .where((eb) => eb.and({ namespace, key: call.key, owner: call.owner }))
    .execute();
}

export async function pruneCalls(db: Queries, namespace: string, now: number): Promise<boolean> {
  const oldest = db
    .selectFrom('opal_calls')
    .select('key')
    .where('namespace', '=', namespace)
    .where('expires_at', '<=', now)
    .orderBy('expires_at')
    .limit(PRUNED_AT_ONCE);
  const { numDeletedRows } = await db
    .deleteFrom('opal_calls')
    .where('namespace', '=', namespace)
    .where('key', 'in', oldest)
    // PostgreSQL asks this again of a row that was claimed anew while the statement waited for it.
    .where('expires_at', '<=', now)
    .executeTakeFirstOrThrow();
  return Number(numDeletedRows) === PRUNED_AT_ONCE;
}

function columnsOf(call: StoredCall): Omit<Tables['opal_calls'], 'namespace' | 'key'> {
  return {
    owner: call.owner,
    fingerprint: call.fingerprint,
    // A window in seconds need not be whole milliseconds, and PostgreSQL refuses a fraction.
    alive_until: Math.ceil(call.aliveUntil),
    expires_at: Math.ceil(call.expiresAt),
    // As JSON, a NUL or half a surrogate pair is plain text that both databases keep.
    result: JSON.stringify(call.result),
  };
}
