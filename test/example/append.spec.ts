import { describe, expect, it } from 'vitest';
import { usePostgres } from '../support/postgres.js';
import { serveExample } from './serve-example.js';

async function expectEveryLineKept(store?: string) {
  const example = await serveExample(store);
  const { secret } = await example.issue({ llms: 'write' });
  const append = (line: string) =>
    example.call('append_llms_txt', { hostName: '127.0.0.1', line }, secret);
  const lines = ['# "Site" ✓ \\', 'a', 'b', 'c'];

  expect((await append(lines[0]!)).body).toEqual({ hostName: '127.0.0.1', saved: true });
  await Promise.all(lines.slice(1).map(append));
  expect((await example.request('GET', '/llms.txt')).text.split('\n').sort()).toEqual(lines);
}

it('keeps every line that is added at once, on SQLite', () => expectEveryLineKept());

describe('on PostgreSQL', () => {
  const postgres = usePostgres();
  it('keeps them too', async () => expectEveryLineKept(await postgres.createDatabase()));
});
