import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { usePostgres } from './postgres.js';
import { POSTGRES } from './programs.js';

export const STORE_KINDS = POSTGRES ? (['sqlite', 'postgres'] as const) : (['sqlite'] as const);

/** Call it in a `describe`. The function that it returns gives the URL of a new, empty store. */
export function useStores(kind: (typeof STORE_KINDS)[number]): () => Promise<string> {
  if (kind === 'postgres') {
    const postgres = usePostgres();
    return () => postgres.createDatabase();
  }
  let folder: string;
  let count = 0;
  beforeAll(() => void (folder = mkdtempSync(join(tmpdir(), 'opal-'))));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return async () => `sqlite:${folder}/${++count}.db`;
}
