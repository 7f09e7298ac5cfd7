import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdtempSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { inject } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Two packages that load their own files at run time, and what Nest loads only on demand. */
const EXTERNAL = [
  'libsql',
  'jsonc-parser',
  '@fastify/multipart',
  '@fastify/static',
  '@fastify/view',
  '@nestjs/microservices',
  '@nestjs/platform-express',
  '@nestjs/websockets',
];

async function bundle(script: string) {
  const place = join(inject('runFolder'), createHash('sha256').update(script).digest('hex'));
  const main = join(place, 'main.js');
  if (existsSync(main)) return main;

  const draft = mkdtempSync(`${place}-`);
  symlinkSync(join(ROOT, 'node_modules'), join(draft, 'node_modules'));
  copyFileSync(join(ROOT, 'package.json'), join(draft, 'package.json'));
  await build({
    entryPoints: { main: script },
    outdir: draft,
    bundle: true,
    external: EXTERNAL,
    platform: 'node',
    format: 'esm',
    keepNames: true,
    // The project's own would lead `nestjs-opal` to the sources.
    tsconfigRaw: {},
    banner: {
      js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
    },
  });
  try {
    renameSync(draft, place);
  } catch (error) {
    // Another worker may have been first.
    if (!existsSync(main)) throw error;
  }
  return main;
}

const bundles = new Map<string, Promise<string>>();

/**
 * The path of a built Fastify program, bundled with its packages. Two thirds of a start go to
 * finding and reading modules, so use it for a program that tests start many times.
 */
export function bundled(script: string) {
  if (!bundles.has(script)) bundles.set(script, bundle(script));
  return bundles.get(script)!;
}
