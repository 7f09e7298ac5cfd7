import { setImmediate as nextTurn } from 'node:timers/promises';
import { ToolRegistry } from 'nestjs-opal';
import { expect, it, onTestFinished, vi } from 'vitest';
import { overMcp, start, TOKENS } from '../host/faces.js';
import { raw } from './clients.js';

async function serve(handler) {
  const service = await start({});
  service.app
    .get(ToolRegistry)
    .register({ name: 'it', description: 'A test.', access: 'public', handler });
  return service;
}

it('runs the calls of a batch in turns, and only those past the size bound not at all', async () => {
  let [running, most, ran] = [0, 0, 0];
  let size = 10;
  const service = await serve(async () => {
    most = Math.max(most, ++running);
    await nextTurn();
    [running, ran] = [running - 1, ran + 1];
    return { text: 'a'.repeat(size) };
  });
  const batch = () => overMcp(service, Array(100).fill(['it']));
  expect((await batch()).filter(({ isError }) => isError)).toEqual([]);
  expect([most, ran]).toEqual([4, 100]);

  [size, ran] = [3_000_000, 0];
  const results = await batch();
  expect(ran).toBeLessThanOrEqual(6);
  expect(results.slice(0, ran).map((one) => one.structuredContent.text.length)).toEqual(
    Array(ran).fill(size),
  );
  expect(results.slice(ran)).toEqual(
    Array(100 - ran).fill({
      isError: true,
      content: [{ type: 'text', text: expect.stringContaining('did not run') }],
    }),
  );
});

it('caps the subscriptions of each token and of no token, and frees one that closes', async () => {
  const { url } = await serve(() => null);
  const all = new AbortController();
  onTestFinished(() => all.abort());
  const { body, headers } = raw('2026', 'subscriptions/listen', {
    notifications: { toolsListChanged: true },
  });
  const listen = (token?: string) =>
    fetch(`${url}/mcp`, {
      method: 'POST',
      body: JSON.stringify(body),
      signal: AbortSignal.any([all.signal]),
      headers: {
        ...headers,
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
      },
    });
  const held: Response[] = [];
  for (const token of [undefined, TOKENS.ada]) {
    const streams = await Promise.all(Array.from({ length: 100 }, () => listen(token)));
    held.push(...streams);
    expect(new Set(streams.map(({ status }) => status))).toEqual(new Set([200]));
    expect((await listen(token)).status).toBe(429);
  }
  expect((await listen(TOKENS.bob)).status).toBe(200);
  await held[0]!.body!.cancel();
  await vi.waitFor(async () => expect((await listen()).status).toBe(200), 10_000);
  await Promise.all(held.map((stream) => stream.body!.cancel()));
});
