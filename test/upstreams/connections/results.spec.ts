import { spawnSync } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { importer } from '../../support/upstreams/importer.js';
import { loopback, sendJson } from '../../support/upstreams/loopback.js';
import { DIALECTS, listed, mcpMock, textResult } from '../../support/upstreams/mcp-mock.js';

const IDS = '{"id":9007199254740993,"all":[-9223372036854775807,0.5],"as":"\\"9007199254740993"}';

/** Over MCP, as a plain call, as a stream and in a batch. */
async function expectOnBothFaces(app, json) {
  expect((await app.call('echo')).text).toBe(json);
  const call = (params = {}) => ({
    jsonrpc: '2.0',
    id: 1,
    method: 'tools/call',
    params: { name: 'echo', ...params },
  });
  for (const body of [call(), call({ _meta: { progressToken: 'p' } }), [call()]]) {
    const headers = { accept: 'application/json, text/event-stream' };
    const { text } = await app.request('POST', '/mcp', { token: app.secret, headers, body });
    expect(text).toContain(`"structuredContent":${json[0] === '{' ? json : `{"result":${json}}`}`);
    expect(text).toContain(`"text":${JSON.stringify(json)}`);
  }
}

it.each(DIALECTS)('keeps the digits of the ids of a %s MCP server', async (dialect) => {
  const mock = await mcpMock(dialect);
  const app = await importer({ url: mock.url });
  mock.onCall = ({ stream }) => {
    const { id } = mock.received('tools/call').at(-1).body;
    const event = `data: {"jsonrpc":"2.0","id":${id},"result":{"resultType":"complete",\ndata: "content":[],"structuredContent":${IDS}}}\n\n`;
    const cut = event.indexOf('740993');
    stream.write(event.slice(0, cut), () => stream.write(event.slice(cut)));
  };
  await expectOnBothFaces(app, IDS);
});

it.each([IDS, '18446744073709551615'])("keeps the digits of an Opal service's %s", async (json) => {
  const functions = [{ name: 'echo', description: 'A tool.', parameters: [], endpoint: '/echo' }];
  const { origin } = await loopback(({ method }, response) =>
    method === 'GET' ? sendJson(response, 200, { functions }) : response.end(json),
  );
  await expectOnBothFaces(await importer({ protocol: 'opal', url: `${origin}/discovery` }), json);
});

it('gives Opal the text that says more than the structure', async () => {
  const mock = await mcpMock('modern');
  const app = await importer({ url: mock.url });
  for (const [text, structuredContent, expected = structuredContent] of [
    ['{ "b": 2, "a": 1 }', { a: 1, b: 2 }],
    ['hello', { result: 'hello' }],
    ['Page 1 of 9', { text: 'a' }, { text: 'a', _text: 'Page 1 of 9' }],
    ['Page 1 of 9', [1], { result: [1], text: 'Page 1 of 9' }],
  ]) {
    mock.onCall = () => ({ ...textResult(text), structuredContent });
    expect((await app.call('echo')).body).toEqual(expected);
  }
});

it.each([
  ['a page', { result: { tools: [listed('more')], nextCursor: '' } }, ['echo', 'more']],
  ['the first page again', { result: { tools: [listed('echo')], nextCursor: '' } }, ['echo']],
  ['a refusal', { error: { code: -32602, message: 'Bad cursor' } }, ['echo']],
])('follows an empty cursor to %s', async (_, answer, names) => {
  const mock = await mcpMock();
  const first = { result: { tools: [listed('echo')], nextCursor: '' } };
  mock.intercept = (body, response) =>
    body?.method === 'tools/list' &&
    (sendJson(response, 200, {
      jsonrpc: '2.0',
      id: body.id,
      ...(body.params?.cursor === '' ? answer : first),
    }),
    true);
  const app = await importer({ url: mock.url });
  expect(await app.status()).toMatchObject({ tools: names.map((name) => ({ name })), skipped: [] });
});

it("keeps a program's digits, and ends its whole tree: the probe's, a crashed one and the last", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'opal-upstream-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const file = join(folder, 'pids');
  const server = fileURLToPath(
    new URL('../../support/upstreams/stubborn-server.js', import.meta.url),
  );
  const pids = async () => (await readFile(file, 'utf8')).trim().split('\n');
  // An orphan that has ended stays a zombie until it is reaped.
  const running = async () =>
    (await pids()).map((pid) =>
      /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid]).stdout.toString()),
    );

  const app = await importer({ command: process.execPath, args: [server, file] });
  await expectOnBothFaces(app, '{"id":9007199254740993}');
  expect(await running()).toEqual([false, false, true, true]);

  process.kill(Number((await pids())[2]), 'SIGKILL');
  await expect.poll(running, { timeout: 15_000 }).not.toContain(true);
  await expect.poll(async () => (await app.call('echo')).status, { timeout: 15_000 }).toBe(200);
  await app.close();
  expect(await running()).toEqual(Array(8).fill(false));
});
