import { Tool } from 'nestjs-opal';
import { expect, it, onTestFinished } from 'vitest';
import { boot } from '../support/boot.js';

/** As the objects of some configuration libraries do, it throws on a key that it lacks. */
const strict = new Proxy(
  {},
  {
    get(_target, key) {
      if (key !== 'then') throw new ReferenceError(`There is no ${String(key)}.`);
    },
  },
);

class Tools {
  @Tool({ name: 'now', description: 'Returns it.', access: 'public' }) now() {
    return strict;
  }
  @Tool({ name: 'later', description: 'Resolves to it.', access: 'public' }) async later() {
    return strict;
  }
}

it.each(['now', 'later'])('fails and counts a call whose result throws %s', async (tool) => {
  const { call, admin, close } = await boot({ providers: [Tools] });
  onTestFinished(close);
  expect((await call(tool, {})).status).toBe(500);
  expect((await admin('GET', '/usage')).body.usage).toMatchObject([
    { tool, outcome: 'internal_error' },
  ]);
});
