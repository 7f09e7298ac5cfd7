// Builds ESM into dist/ and CommonJS into dist/cjs/.
import { execFile } from 'node:child_process';
import { chmod, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { unwrapRequires } from './unwrap-requires.js';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

async function compile(project) {
  try {
    await promisify(execFile)(process.execPath, [tsc, '-p', project]);
  } catch (error) {
    console.error(error.stdout || error.message);
    process.exit(1);
  }
}

await import('./build-console.js');
await rm('dist', { recursive: true, force: true });
await Promise.all([compile('tsconfig.build.json'), compile('tsconfig.cjs.json')]);
// npm does this when it installs, but a linked checkout is rebuilt afterwards.
await chmod('dist/apps/cli/src/main.js', 0o755);
await writeFile('dist/cjs/package.json', '{ "type": "commonjs" }\n');

// @nestjs/passport 12 is ESM only, which Jest cannot require, and 11 refuses Nest 12.
const licence = await readFile('node_modules/@nestjs/passport/LICENSE', 'utf8');
await build({
  entryPoints: ['libs/opal/src/auth/nest-passport.ts'],
  outfile: 'dist/cjs/libs/opal/src/auth/nest-passport.js',
  bundle: true,
  format: 'cjs',
  platform: 'node',
  external: ['@nestjs/common', 'passport'],
  banner: { js: `/* Includes @nestjs/passport.\n\n${licence}*/` },
});

await unwrapRequires('dist/cjs');
await writeFile('dist/.built', '');
