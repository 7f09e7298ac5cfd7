import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';

const SOURCE = 'apps/example/src';

it('keeps in the Docker image every package that the example imports', () => {
  const cwd = mkdtempSync(join(tmpdir(), 'opal-image-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  copyFileSync('package.json', join(cwd, 'package.json'));
  execFileSync(process.execPath, [resolve('scripts/keep-example-dependencies.js')], { cwd });
  const { name, dependencies } = JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'));

  const imported = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts') && !file.endsWith('.spec.ts'))
    .map((file) => readFileSync(join(SOURCE, file), 'utf8'))
    .flatMap((text) => [...text.matchAll(/^import (?!type )[^;]*?'((?:@[\w-]+\/)?[\w-]+)['/]/gm)])
    .map(([, specifier]) => specifier);
  expect(imported).toContain('jstat');
  expect(imported.filter((one) => one !== name && !dependencies[one])).toEqual([]);
});
