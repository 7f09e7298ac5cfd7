import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { type Postgres, startPostgres } from './postgres.js';

export const STORE_KINDS = ['sqlite', 'postgres'] as const;

/** Call it in a `describe`. The function that it returns gives the URL of a new, empty store. */
export function useStores(kind: (typeof STORE_KINDS)[number]): () => Promise<string> {
  if (kind === 'postgres') {
    let postgres: Postgres;
    beforeAll(async () => void (postgres = await startPostgres()));
    afterAll(() => postgres.destroy());
    return () => postgres.createDatabase();
  }
  let folder: string;
  let count = 0;
  beforeAll(() => void (folder = mkdtempSync(join(tmpdir(), 'opal-'))));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return async () => `sqlite:${folder}/${++count}.db`;
}
