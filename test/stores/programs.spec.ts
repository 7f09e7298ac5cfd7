import { expect, it } from 'vitest';
import { PGBOUNCER, POSTGRES } from '../support/programs.js';

it.for([
  ['postgresql', POSTGRES],
  ['pgbouncer', PGBOUNCER],
])('finds %s, which CI must have', ([name, path], { skip }) => {
  const missing = `${name} is not installed. On Debian, run \`apt-get install ${name}\`.`;
  if (!path && !process.env.CI) {
    console.warn(`${missing} Its tests are skipped.`);
    skip(missing);
  }
  expect(path, missing).toBeDefined();
});
