import { expect, it } from 'vitest';
import { replica } from '../production/replicas.js';
import { useStores } from '../support/stores.js';
import { startProxy } from './proxy.js';

const newStore = useStores('postgres');

// A migration has 30 s, so a close that waits for it runs into the test's limit.
it('closes an app whose migration is cut off, and leaves it to the next', async () => {
  const store = await newStore();
  const proxy = await startProxy(store);
  proxy.swallow();
  const service = await replica(proxy.url);
  proxy.heal();
  const cut = proxy.swallowAfter('create table "opal_tokens"');
  expect((await service.request('GET', '/ready')).status).toBe(503);
  await cut;
  await service.close();

  const next = await replica(store);
  expect(await next.status((await next.issue({ default: 'read' })).secret)).toBe(200);
}, 29_000);
