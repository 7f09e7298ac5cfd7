import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { indentJson } from '../../apps/cli/src/output/json-text.js';
import { BREAKS } from '../../libs/protocol/src/changes/compare.js';
import { SEVERITIES } from '../../libs/protocol/src/rules/finding.js';
import { scratchFolder } from '../gateway/gateway-process.js';
import { sendJson } from '../support/upstreams/loopback.js';
import { cli, serve, tool } from './cli.js';

const STEERING = 'a\x1b[2J\x9b1m\x07\r\u202e\u2066\u200f\u061cz';

it.each([[[]], [['--json']]])('lets no remote text steer the terminal (%j)', async (flags) => {
  const odd = await serve([tool(STEERING), tool('t')], (response) => response.end(STEERING));
  const empty = await serve([]);
  const results = await Promise.all(
    [
      ['check', odd.discovery],
      ['call', odd.discovery, 't'],
      ['call', odd.discovery, 'absent'],
      ['diff', odd.discovery, empty.discovery],
    ].map((args) => cli([...args, ...flags])),
  );
  for (const { stdout, stderr } of results) {
    expect(stdout + stderr).toContain('u202e');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  }
  expect(results[1]?.json?.body).toBe(flags.length > 0 ? STEERING : undefined);
});

it('lays out JSON as JSON.stringify does', () => {
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 5, stringUnit: 'binary' }), (value) => {
      expect(indentJson(JSON.stringify(value), (text) => text).join('\n')).toBe(
        JSON.stringify(value, null, 2),
      );
    }),
    { seed: 8, numRuns: 500 },
  );
});

it('lays out a reply of the largest size that is all escapes', () => {
  const json = JSON.stringify('\n'.repeat(4 * 2 ** 20 - 1));
  expect(indentJson(json, (text) => text)[0] === json).toBe(true);
});

it.each([
  [['check']],
  [['tokens']],
  [['check', 'user:hidden@localhost/discovery']],
  [['check', 'http://user:hidden@127.0.0.1/discovery']],
  [['diff', 'ftp://user:hidden@127.0.0.1/a', 'b']],
  [['postgres://user:hidden@127.0.0.1/opal']],
  [['tokens', 'list', '--tokn=hidden']],
  [['tokens', 'list', '--store', 'mysql://user:hidden@127.0.0.1/opal']],
  [['tokens', 'revoke', 'opal_hidden', '--store', 'sqlite:a.db']],
])('answers %j with exit code 2, as JSON, and with no secret', async (args) => {
  const result = await cli([...args, '--json']);
  expect(result).toMatchObject({ code: 2, json: { error: { code: 'usage' } } });
  expect(result.stdout + result.stderr).not.toContain('hidden');
});

it('needs Nest for nothing but --store', async () => {
  const cwd = scratchFolder();
  const home = join(cwd, 'node_modules/nestjs-opal');
  mkdirSync(home, { recursive: true });
  for (const path of ['package.json', 'dist/apps/cli', 'dist/apps/gateway', 'dist/libs'])
    cpSync(path, join(home, path), { recursive: true });
  for (const name of ['commander', 'jsonc-parser'])
    symlinkSync(resolve('node_modules', name), join(cwd, 'node_modules', name));
  writeFileSync(join(cwd, 'old.json'), '{"functions":[]}');
  const { discovery } = await serve([tool('t')], (response) => sendJson(response, 204, null));

  const results = await Promise.all(
    [
      ['check', discovery],
      ['call', discovery, 't'],
      ['diff', 'old.json', discovery],
      ['tokens', 'revoke', 'tok_1', '--url', discovery, '--token', 'admin'],
      ['tokens', 'list', '--store', 'sqlite:a.db'],
    ].map((args) => cli(args, { cwd, bin: join(home, 'dist/apps/cli/src/main.js') })),
  );
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0, 0, 1]);
  expect(results[4]?.stderr).toContain('npm install "@nestjs/common@');
});

it('has every code in the manual', () => {
  const manual = readFileSync('docs/cli.md', 'utf8');
  expect(
    Object.keys({ ...SEVERITIES, ...BREAKS }).filter((code) => !manual.includes(`\`${code}\``)),
  ).toEqual([]);
});
