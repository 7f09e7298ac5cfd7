import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startProcess } from '../support/example-process.js';
import { httpClient } from '../support/http-client.js';
import { createWorkspace, type Workspace } from './workspace.js';

const PACKAGES = ['@modelcontextprotocol/server', '@modelcontextprotocol/client', 'cockatiel'];
const SOURCES = ['tsconfig.json', 'mcp'].map((name) =>
  fileURLToPath(new URL(`fixtures/${name}`, import.meta.url)),
);
let workspace: Workspace;

beforeAll(async () => {
  workspace = await createWorkspace();
});
afterAll(() => workspace?.remove());

it.each([
  { type: 'module', nest: '^12', typescript: '^6', load: 'await import' },
  { type: 'commonjs', nest: '^11', typescript: '^5', load: 'require' },
] as const)(
  'leaves MCP out of a $type app until it runs the install command',
  async ({ type, nest, typescript, load }) => {
    const dependencies = {
      'nestjs-opal': await workspace.pack(),
      '@nestjs/common': nest,
      '@nestjs/core': nest,
      '@nestjs/platform-express': nest,
      '@types/node': '^20',
      typescript,
    };
    const cwd = await workspace.install(type, { type, dependencies }, SOURCES);
    const start = () => startProcess('node', ['dist/mcp/main.js'], { cwd, env: workspace.env });

    expect(PACKAGES.filter((name) => existsSync(join(cwd, 'node_modules', name)))).toEqual([]);
    // With none of them there, this fails if the main entry point loads one.
    const script = `console.log((${load}('nestjs-opal')).OpalModule.name)`;
    expect(await workspace.run(cwd, 'node', `--input-type=${type}`, '-e', script)).toBe(
      'OpalModule\n',
    );
    await workspace.run(cwd, 'npm', 'exec', '--no', '--', 'tsc');
    await expect(start().then(({ stop }) => stop())).rejects.toThrow(
      `npm install ${PACKAGES.join(' ')}`,
    );

    await workspace.run(cwd, 'npm', 'install', ...PACKAGES);
    const server = await start();
    onTestFinished(server.stop);
    const ask = async (method: string, params: object) => {
      const body = { jsonrpc: '2.0', id: 1, method, params };
      return (await httpClient(server.origin).request('POST', '/opal/mcp', { body })).body.result;
    };
    expect((await ask('tools/call', { name: 'picture' })).content).toEqual([
      { type: 'image', data: 'aGk=', mimeType: 'image/png' },
    ]);
    const [card] = (await ask('resources/read', { uri: 'ui://card' })).contents;
    expect(JSON.parse(card.text)).toMatchObject({ $type: 'Document', title: 'Picture' });
  },
);
