import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startProcess } from '../support/example-process.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';
import { installCommonJsHost, installEsmHost } from './hosts.js';
import { CHECKOUT, createWorkspace, type Workspace } from './workspace.js';

let workspace: Workspace;

beforeAll(async () => {
  workspace = await createWorkspace();
});
afterAll(() => workspace?.remove());

it('packs a file in which publint finds no fault', async () => {
  const publint = join(CHECKOUT, 'node_modules/.bin/publint');
  const file = await workspace.pack();
  const report = await workspace.run(CHECKOUT, publint, file, '--strict', '--level', 'warning');
  expect(report).toContain('All good');
});

it.each([
  ['packed', () => workspace.pack()],
  // The repository holds no dist/, so this passes only if npm runs `prepare`.
  ['git', () => workspace.gitUrl],
])('serves a guarded call in an ESM app on Nest 12, from the %s source', async (name, source) => {
  const cwd = await installEsmHost(workspace, name, await source());
  await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'tsc');
  const server = await startProcess('node', ['dist/esm/main.js'], {
    cwd,
    env: { ...workspace.env, OPAL_ADMIN_TOKEN: ADMIN_TOKEN },
  });
  onTestFinished(server.stop);

  const client = httpClient(`${server.origin}/opal`);
  const reader = await client.issue({ math: 'read' });
  const stranger = await client.issue({ other: 'write' });
  expect((await client.call('double', { value: 21 })).status).toBe(401);
  expect((await client.call('double', { value: 21 }, stranger.secret)).status).toBe(403);
  expect((await client.call('double', { value: 21 }, reader.secret)).body).toEqual({
    doubled: 42,
    caller: 'test',
  });
});

it('serves a guarded call in a CommonJS app on Nest 11, under Jest', async () => {
  const cwd = await installCommonJsHost(workspace, 'commonjs', await workspace.pack());
  await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'tsc');
  const report = await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'jest', '--json');
  expect(JSON.parse(report)).toMatchObject({ numPassedTests: 1, numFailedTests: 0 });
});
