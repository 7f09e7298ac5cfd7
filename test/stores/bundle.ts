import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { onTestFinished } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a script on plain Node, in a folder where `pg` is not installed. It has `createStore`. */
export function runWithoutPg(script: string) {
  const cwd = mkdtempSync(join(tmpdir(), 'opal-bundle-'));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  mkdirSync(join(cwd, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((one) => one !== 'pg'))
    symlinkSync(join(ROOT, 'node_modules', name), join(cwd, 'node_modules', name));
  const contents = `import { createStore } from './libs/opal/src/store/store.factory.js'; ${script}`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    outfile: join(cwd, 'main.mjs'),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
  });
  return spawnSync(process.execPath, ['--test-reporter=tap', 'main.mjs'], {
    cwd,
    encoding: 'utf8',
    timeout: 60_000,
  });
}
