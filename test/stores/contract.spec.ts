import { testOpalStore } from 'nestjs-opal/testing';
import { beforeAll, describe, it } from 'vitest';
import { createStore } from '../../libs/opal/src/store/store.factory.js';
import { STORE_KINDS, useStores } from '../support/stores.js';

describe.each(STORE_KINDS)('the store contract on %s', (kind) => {
  const newStore = useStores(kind);
  let store: string;
  beforeAll(async () => void (store = await newStore()));
  testOpalStore(() => createStore({ store }), it);
});
