import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startProcess } from '../support/example-process.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';
import { filesUnder, installHostSuite } from './host-suite.js';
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

it('serves a guarded call and the test client in a CommonJS app on Nest 11, under Jest', async () => {
  const cwd = await installCommonJsHost(workspace, 'commonjs', await workspace.pack());
  await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'tsc');
  // Older Nest projects resolve without `exports`, and find the types through `typesVersions`.
  const legacy = [
    '--noEmit',
    '--skipLibCheck',
    '--module',
    'commonjs',
    '--moduleResolution',
    'node10',
  ];
  await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'tsc', ...legacy);
  await workspace.run(cwd, 'node', 'commonjs/compile-with-plugin.mjs');
  const report = await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'jest', '--json', '-i');
  expect(JSON.parse(report)).toMatchObject({ numPassedTests: 7, numFailedTests: 0 });
});

it('passes the whole host suite on Nest 11, from the packed file', async () => {
  const cwd = await installHostSuite(workspace);
  const reporters = ['--reporter=dot', '--reporter=json', '--outputFile=report.json'];
  await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'vitest', 'run', ...reporters);

  const report = JSON.parse(await readFile(join(cwd, 'report.json'), 'utf8'));
  const tests = join(workspace.repository, 'test');
  const specs = filesUnder(join(tests, 'host')).filter((file) => file.endsWith('.spec.ts'));
  expect(report.testResults.map(({ name }) => relative(cwd, name)).sort()).toEqual(
    specs.map((file) => relative(tests, file)).sort(),
  );
  expect(report.numPassedTests).toBe(report.numTotalTests);
});
