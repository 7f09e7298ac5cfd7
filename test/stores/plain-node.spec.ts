import { expect, it } from 'vitest';
import { runWithoutPg } from './bundle.js';

it('runs the contract under node:test, on a store that is one object', () => {
  const { status, stdout } = runWithoutPg(`
    import { it } from 'node:test';
    import { testOpalStore } from './libs/testing/src/store-contract/test-opal-store.js';
    const store = createStore({ store: 'sqlite::memory:' });
    testOpalStore(() => store, it);`);
  expect(stdout).toMatch(/# pass [1-9]\d+\n# fail 0/);
  expect(status).toBe(0);
}, 70_000);

it('gives the install command when `pg` is missing', () => {
  const { status, stderr } = runWithoutPg(
    `await createStore({ store: 'postgres://opal:hush-hush@127.0.0.1:1/opal' }).open();`,
  );
  expect(stderr).toContain('a PostgreSQL store needs the package pg.\nRun `npm install pg`.');
  expect(stderr).not.toContain('hush-hush');
  expect(status).toBe(1);
});
