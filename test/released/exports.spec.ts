import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { RELEASED, RELEASED_IN_UI } from './names.js';

// The released types are held in test/structure/api.spec.ts, which compiles the declarations.
it.each([
  ['ESM', 'await import(name)'],
  ['CommonJS', 'require(name)'],
])('gives every released value by its name, as %s', async (_format, load) => {
  const script = `(async () => {
    const found = {};
    const namesIn = (exports) => Object.keys(exports).filter((key) => exports[key] !== undefined);
    for (const name of ${JSON.stringify(Object.keys(RELEASED))}) {
      const exports = ${load};
      found[name] = namesIn(exports);
      if (exports.UI) found.UI = namesIn(exports.UI);
    }
    console.log(JSON.stringify(found));
  })()`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--eval', script]);
  const found = JSON.parse(stdout);
  for (const [name, { values }] of Object.entries({ ...RELEASED, UI: RELEASED_IN_UI }))
    expect(found[name], name).toEqual(expect.arrayContaining(values));
});
