// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a
// fresh clone.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const run = (command) => execSync(command, { stdio: 'inherit' });

// npm writes the second file last in every install. Installing also builds.
if (changedAt('package-lock.json') > changedAt('node_modules/.package-lock.json')) {
  run('npm ci --include=dev');
}

const builtAt = changedAt('dist/.built');
const sources = ['libs', 'apps', 'scripts'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
);
sources.push(...readdirSync('.').filter((file) => /^(tsconfig.*|package)\.json$/.test(file)));
if (sources.some((file) => !file.endsWith('.spec.ts') && changedAt(file) > builtAt)) {
  run('npm run build');
}
