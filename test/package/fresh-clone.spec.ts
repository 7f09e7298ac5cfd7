import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startProcess } from '../support/example-process.js';
import { httpClient } from '../support/http-client.js';
import { createWorkspace, type Workspace } from './workspace.js';

let workspace: Workspace;

beforeAll(async () => {
  workspace = await createWorkspace();
});
afterAll(() => workspace?.remove());

it('installs, builds and serves on `npm start` alone, and leaves the tree clean', async () => {
  const cwd = await workspace.clone('start');
  const server = await startProcess('npm', ['start'], {
    cwd,
    env: { ...workspace.env, OPAL_STORE: undefined, OPAL_ADMIN_TOKEN: undefined },
  });
  onTestFinished(server.stop);

  expect(server.output()).toMatch(
    /Installing packages \.+ done\nBuilding \.+ done\n.*Console: .*only this once: .*curl /s,
  );
  expect(server.output()).not.toMatch(/EBADENGINE|npm warn|Mapped/);
  expect((await httpClient(server.origin).request('GET', '/ready')).body).toEqual({ ready: true });
  expect(await workspace.run(cwd, 'git', 'status', '--porcelain')).toBe('');
});

it('shows why an install failed, and starts nothing', async () => {
  const cwd = await workspace.clone('broken');
  await writeFile(join(cwd, 'package-lock.json'), '{');
  await expect(workspace.run(cwd, 'npm', 'start')).rejects.toThrow(
    /npm error.*Installing packages \.* failed\n$/s,
  );
});

it('installs, builds and passes on `npm test` alone, and leaves the tree clean', async () => {
  const cwd = await workspace.clone('test');
  // One test that needs the build stands for all, which CI has run by now.
  const filter = ['test/example/process.spec.ts', '-t', 'names a PORT'];
  const output = await workspace.run(cwd, 'npm', 'test', '--', ...filter);

  expect(output).toMatch(/Tests.*1 passed/);
  expect(await workspace.run(cwd, 'git', 'status', '--porcelain')).toBe('');
});
