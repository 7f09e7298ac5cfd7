import { SqliteStore } from './sql/sqlite.store.js';
import type { StoreClient, StoreWork } from './store.client.js';

/**
 * Reads a list, within the store's deadline unless the store is SQLite. That cannot fall silent, so
 * a list that takes long there is no outage.
 */
export async function readList<T>(
  client: StoreClient,
  work: StoreWork<T>,
  waitedMs: number = 0,
): Promise<T> {
  const { reading } = await client.use(async (store, namespace) => {
    const reading = Promise.resolve(work(store, namespace));
    if (!(store instanceof SqliteStore)) await reading;
    return { reading };
  }, waitedMs);
  // A fault that comes later is the store's all the same.
  return reading.catch(() => client.use(() => reading));
}
