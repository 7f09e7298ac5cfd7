import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    /** For what the workers of one run share. */
    runFolder: string;
  }
}

export default function setUpRun(project: TestProject) {
  const folder = mkdtempSync(join(tmpdir(), 'opal-run-'));
  // Tests that run as root start PostgreSQL as another user.
  chmodSync(folder, 0o755);
  project.provide('runFolder', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
