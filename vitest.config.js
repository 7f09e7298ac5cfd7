import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const entry = (library) => fileURLToPath(new URL(`libs/${library}/src/index.ts`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^nestjs-opal$/, replacement: entry('opal') },
      { find: /^nestjs-opal\/(\w+)$/, replacement: entry('$1') },
    ],
  },
  test: {
    testTimeout: 30_000,
    hookTimeout: 60_000,
    // Most of a suite's time is spent waiting out leases, not computing.
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: {
          name: 'main',
          include: ['{libs,apps,test}/**/*.spec.ts'],
          exclude: ['test/{package,conformance}/**'],
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/*.spec.ts'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'conformance',
          include: ['test/conformance/*.spec.ts'],
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
