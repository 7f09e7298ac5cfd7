// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a
// fresh clone.
import { exec } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Shows a dot a second while the command runs. If it fails, shows all that it said and exits. */
async function step(title, command) {
  process.stdout.write(`${title} `);
  const dots = setInterval(() => process.stdout.write('.'), 1000);
  const [error, stdout, stderr] = await new Promise((resolve) =>
    exec(command, { maxBuffer: Infinity }, (...result) => resolve(result)),
  );
  clearInterval(dots);
  console.log(error ? ' failed' : ' done');
  process.stderr.write(error ? `${stdout}${stderr}\`${command}\` failed.\n` : stderr);
  if (error) process.exit(1);
}

// npm writes the second file last in every install.
const mustInstall = changedAt('package-lock.json') > changedAt('node_modules/.package-lock.json');
if (mustInstall) {
  // The warnings are of development tools that ask for a newer Node.js than they need here. No
  // package needs its install script, and ours is the build, which is the next step.
  const quietly = '--loglevel=error --no-audit --no-fund --ignore-scripts';
  await step('Installing packages', `npm ci --include=dev ${quietly}`);
}

const builtAt = changedAt('dist/.built');
const sources = ['libs', 'apps', 'scripts'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
);
sources.push(...readdirSync('.').filter((file) => /^(tsconfig.*|package)\.json$/.test(file)));
if (
  mustInstall ||
  sources.some((file) => !file.endsWith('.spec.ts') && changedAt(file) > builtAt)
) {
  await step('Building', 'node scripts/build.js');
}
