import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from '../gateway/gateway-process.js';
import { cli, serve, tool } from './cli.js';

const functions = [tool('a', { description: 'Größe, 大きさ.' })];
const text = JSON.stringify({ functions }, null, 2).replaceAll('\n', '\r\n');

function save(content: string | Buffer) {
  const file = join(scratchFolder(), 'manifest.json');
  writeFileSync(file, content);
  return file;
}

it.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('reads %s as the service serves it', async (_, bytes) => {
  const { discovery } = await serve(functions);
  expect(await cli(['diff', save(bytes), discovery])).toMatchObject({
    code: 0,
    stdout: 'No changes.\n',
  });
});

it('lists a harmless change and passes, and fails on its reverse', async () => {
  const files = [save(text), save(JSON.stringify({ functions: [...functions, tool('b')] }))];
  expect(await cli(['diff', ...files])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/harmless +tool_added +b/),
  });
  expect(await cli(['diff', ...files.reverse(), '--json'])).toMatchObject({
    code: 1,
    json: { ok: false, changes: [{ breaking: true, code: 'tool_removed', tool: 'b' }] },
  });
});

it.each([
  ['{"functions": [', 'bad_file'],
  ['{"tools": []}', 'bad_manifest'],
  [JSON.stringify({ functions: [tool(), tool()] }), 'bad_manifest'],
])('does not take a broken file for an empty one (%#)', async (content, code) => {
  expect(await cli(['diff', save(content), save(text), '--json'])).toMatchObject({
    code: 1,
    json: { error: { code, message: expect.stringContaining('manifest.json') } },
  });
});
