export type { Manifest, OpalReply } from '../../protocol/src/index.js';
export { createOpalClient } from './create-opal-client.js';
export type { OpalClientOptions } from './create-opal-client.js';
export type { Actor, OpalTestClient } from './opal-test-client.js';
export { testOpalStore } from './store-contract/test-opal-store.js';
