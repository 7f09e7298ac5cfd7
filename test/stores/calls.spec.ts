import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { createStore } from '../../libs/opal/src/store/store.factory.js';
import { STORE_KINDS, useStores } from '../support/stores.js';
import { runSql } from './direct-sql.js';

const CALL = { key: 'k', owner: 'a', fingerprint: 'f', aliveUntil: 5, result: null, expiresAt: 10 };

describe.each(STORE_KINDS)('calls on %s', (kind) => {
  const newStore = useStores(kind);
  let url: string;
  beforeAll(async () => void (url = await newStore()));

  async function open() {
    const store = createStore({ store: url });
    await store.open!();
    onTestFinished(() => store.close!());
    return store;
  }

  it('only reads for a repeat that waits', async () => {
    const store = await open();
    const transaction = vi.spyOn(Reflect.get(store, 'database'), 'transaction');
    await store.claimCall!('waits', CALL, 0);
    expect(await store.claimCall!('waits', { ...CALL, owner: 'b' }, 1)).toEqual(CALL);
    expect(transaction).toHaveBeenCalledOnce();
  });

  it('keeps any text, and rounds a time up', async () => {
    const store = await open();
    const ended = { ...CALL, result: 'a\0b\ud800' };
    await store.claimCall!('odd', CALL, 0);
    await store.updateCall!('odd', { ...ended, aliveUntil: 4.5, expiresAt: 9.1 });
    expect(await store.claimCall!('odd', CALL, 0)).toEqual(ended);
  });

  it('prunes in steps', async () => {
    const store = await open();
    const rows = Array.from(
      { length: 201 },
      (_, key) => `('many', '${key}', '', '', 0, 1, 'null')`,
    );
    await runSql(url, `insert into opal_calls values ${rows.join()}`);
    expect([await store.pruneCalls!('many', 1), await store.pruneCalls!('many', 1)]).toEqual([
      true,
      false,
    ]);
    expect((await store.claimCall!('many', { ...CALL, key: '200' }, 0)).owner).toBe('a');
  });
});
