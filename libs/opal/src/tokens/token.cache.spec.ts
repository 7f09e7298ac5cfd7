import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, it, vi } from 'vitest';
import type { StoredToken, TokenReading } from '../store/opal-store.js';
import type { StoreClient, StoreWork } from '../store/store.client.js';
import { TokenCache } from './token.cache.js';

afterEach(() => vi.restoreAllMocks());

function token(hash: string, revokedAt: number | null = null): StoredToken {
  const secrets = [{ hash, expiresAt: null }];
  return {
    id: hash,
    name: hash,
    scopes: {},
    hint: '',
    secrets,
    createdAt: 0,
    expiresAt: null,
    revokedAt,
  };
}

/** A cache over a scripted store. Time passes for its leases only when the test says so. */
function setUp() {
  const clock = { wall: 0, monotonic: 0 };
  vi.spyOn(Date, 'now').mockImplementation(() => clock.wall);
  vi.spyOn(performance, 'now').mockImplementation(() => clock.monotonic);
  const pass = (ms: number) => {
    clock.wall += ms;
    clock.monotonic += ms;
  };
  const state: TokenReading = { revision: 5, changedIds: [], tokens: [token('a'), token('b')] };
  const store = {
    whileReplying: undefined as (() => void) | undefined,
    readTokens: vi.fn(async (_namespace: string, query: { secretHashes: string[] }) => {
      const tokens = state.tokens.filter(({ id }) => query.secretHashes.includes(id));
      const reading = { ...state, tokens };
      const { whileReplying } = store;
      store.whileReplying = undefined;
      whileReplying?.();
      return reading;
    }),
  };
  const client = { use: (work: StoreWork<unknown>) => work(store as never, 'n') };
  return { cache: new TokenCache(client as StoreClient), store, state, clock, pass };
}

it.each(['wall', 'monotonic'] as const)('ends the lease by the %s clock alone', async (which) => {
  const { cache, clock } = setUp();
  await cache.load('a');
  clock[which] = 249;
  expect(cache.peek('a')).toBeDefined();
  clock[which] = 500;
  expect(cache.peek('a')).toBeUndefined();
});

it('counts the lease from the start of a read', async () => {
  const { cache, store, pass } = setUp();
  store.whileReplying = () => pass(400);
  await cache.load('a');
  pass(100);
  expect(cache.peek('a')).toBeUndefined();
});

it('asks again when a reply took longer than the lease', async () => {
  const { cache, store, state, pass } = setUp();
  store.whileReplying = () => {
    Object.assign(state, { revision: 6, changedIds: ['a'], tokens: [token('a', 1)] });
    pass(600);
  };
  expect((await cache.load('a'))?.stored.revokedAt).toBe(1);
});

it('distrusts a read that was under way during a change in this process', async () => {
  const { cache, store, state, pass } = setUp();
  store.whileReplying = () => {
    Object.assign(state, { revision: 6, changedIds: ['a'], tokens: [token('a', 1)] });
    cache.invalidate();
    pass(25);
  };
  expect((await cache.load('a'))?.stored.revokedAt).toBe(1);
});

it('answers a newcomer from a read begun after it came', async () => {
  const { cache, store, state, pass } = setUp();
  let newcomer;
  store.whileReplying = () => {
    state.tokens = [token('new')];
    newcomer = cache.load('new');
    pass(25);
  };
  expect(await cache.load('new')).toBeUndefined();
  expect(await newcomer).toBeDefined();
});

it('shares a read among waiters, and starts the next no sooner than 25 ms later', async () => {
  const { cache, store, pass } = setUp();
  await Promise.all(Array.from({ length: 200 }, (_, n) => cache.load(`wrong ${n}`)));
  pass(24);
  const next = cache.load('wrong');
  await sleep(40);
  expect(store.readTokens).toHaveBeenCalledTimes(1);
  pass(1);
  await next;
  expect(store.readTokens).toHaveBeenCalledTimes(2);
});

it('renews the lease early for a token in use', async () => {
  const { cache, pass } = setUp();
  await cache.load('a');
  pass(300);
  cache.peek('a');
  await sleep(0);
  pass(240);
  expect(cache.peek('a')).toBeDefined();
});

it('does not renew the lease on a read that failed', async () => {
  const { cache, store, pass } = setUp();
  await cache.load('a');
  pass(500);
  store.readTokens.mockRejectedValueOnce(new Error('away'));
  await expect(cache.load('a')).rejects.toThrow('away');
  expect(cache.peek('a')).toBeUndefined();
});

it.each([
  ['only the changed tokens', { revision: 6, changedIds: ['a'] }, 100, ['b']],
  ['all when the store names none', { revision: 6, changedIds: undefined }, 100, []],
  ['all when the revision went down', { revision: 4 }, 100, []],
  ['all after a gap in which a backup could be restored', {}, 2000, []],
])('forgets %s', async (_case, change, gap, kept) => {
  const { cache, state, pass } = setUp();
  await Promise.all([cache.load('a'), cache.load('b')]);
  Object.assign(state, change);
  pass(gap);
  await cache.refresh();
  expect(['a', 'b'].filter((hash) => cache.peek(hash))).toEqual(kept);
});

it('drops a token that the store was asked for and no longer has', async () => {
  const { cache, state, pass } = setUp();
  await cache.load('a');
  state.tokens = [];
  pass(500);
  expect(await cache.load('a')).toBeUndefined();
});
