import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Libsql from 'libsql';
import { afterAll, expect, it } from 'vitest';
import { auditEntry } from '../audit-entry.js';
import { SqlStore } from './sql.store.js';
import { SqliteDatabase } from './sqlite.database.js';

const folder = mkdtempSync(join(tmpdir(), 'opal-sqlite-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function open(name: string) {
  const store = new SqlStore(new SqliteDatabase(join(folder, name)));
  await store.open();
  return store;
}

function save(store: SqlStore, id: string) {
  const times = { createdAt: 1, expiresAt: null, revokedAt: null };
  const secrets = [{ hash: id, expiresAt: null }];
  const token = {
    id,
    name: id,
    scopes: {},
    hint: '',
    secrets,
    rateLimit: null,
    lastUsedAt: null,
    ...times,
  };
  return store.changeToken('n', id, () => ({ token, audit: auditEntry('token.created') }));
}

const revisionOf = async (store: SqlStore) =>
  (await store.readTokens('n', { secretHashes: [] })).revision;

it('commits, and reads what is new, after it has waited for a lock', async () => {
  const [store, other] = [await open('lock.db'), await open('lock.db')];
  const holder = new Libsql(join(folder, 'lock.db'));
  holder.exec('begin immediate');
  const saving = save(store, 'a');
  await sleep(20);
  holder.exec('commit');
  await saving;

  expect(await revisionOf(store)).toBe(1);
  await save(other, 'b');
  expect(await revisionOf(store)).toBe(2);
});

it('waits at start-up for a program that has locked readers out', async () => {
  const holder = new Libsql(join(folder, 'exclusive.db'));
  holder.exec('create table own (x); begin exclusive');
  const opening = open('exclusive.db');
  await sleep(50);
  holder.exec('commit');
  expect(await save(await opening, 'a')).toMatchObject({ id: 'a' });
});

it('lets several connections create one file and write at once', async () => {
  const stores = await Promise.all([1, 2, 3, 4].map(() => open('race.db')));
  await Promise.all(
    stores.flatMap((store, n) => ['a', 'b', 'c'].map((id) => save(store, `${id}${n}`))),
  );
  expect(await Promise.all(stores.map(revisionOf))).toEqual([12, 12, 12, 12]);
});

it('rolls a failed change back', async () => {
  const store = await open('rollback.db');
  const failing = store.changeToken('n', 'a', () => {
    throw new Error('undecided');
  });
  await expect(failing).rejects.toThrow('undecided');
  expect(await revisionOf(store)).toBe(0);
});

it('holds everything in the one file once it is closed', async () => {
  const store = await open('closed #1?.db');
  await save(store, 'a');
  await store.close();
  copyFileSync(join(folder, 'closed #1?.db'), join(folder, 'copy.db'));
  expect(await (await open('copy.db')).getToken('n', 'a')).toMatchObject({ id: 'a' });
});

it('fails a change that is still waiting for a lock when it is closed', async () => {
  const store = await open('closing.db');
  const holder = new Libsql(join(folder, 'closing.db'));
  holder.exec('begin immediate');
  const refused = expect(save(store, 'a')).rejects.toThrow();
  await sleep(20);
  await store.close();
  await refused;
  holder.exec('commit');
  expect(await revisionOf(await open('closing.db'))).toBe(0);
});

it('recovers a file whose writer died with a rollback journal open', async () => {
  const writer = new Libsql(join(folder, 'live.db'));
  writer.exec('create table own (x); pragma cache_size = 1; begin');
  writer.exec('insert into own values (zeroblob(500000))');
  copyFileSync(join(folder, 'live.db'), join(folder, 'crashed.db'));
  copyFileSync(join(folder, 'live.db-journal'), join(folder, 'crashed.db-journal'));
  writer.exec('rollback');
  expect(await save(await open('crashed.db'), 'a')).toMatchObject({ id: 'a' });
});
