import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { guardedLookup } from '../../../libs/mcp/src/network/guarded-lookup.js';
import { HttpChannel } from '../../../libs/mcp/src/network/http-channel.js';
import { loopback } from '../../support/upstreams/loopback.js';

function open(url, allowedHosts?, lookup?) {
  const channel = new HttpChannel({ name: 'remote', url }, allowedHosts, lookup);
  onTestFinished(() => channel.close());
  return channel;
}

it('connects to the address that its lookup has checked', async () => {
  const { origin } = await loopback(({ headers }, response) => response.end(headers.host));
  const url = new URL(origin.replace('127.0.0.1', 'localhost'));
  const asked = [];
  const lookup = guardedLookup((host, _, done) => {
    asked.push(host);
    done(null, [{ address: '127.0.0.1', family: 4 }]);
  });
  expect(await (await open(url.href, undefined, lookup).fetch(url)).text()).toBe(url.host);
  expect(asked).toEqual(['localhost']);
});

it('says so when an https URL has no TLS behind it', async () => {
  const url = (await loopback((_, response) => response.end())).origin.replace('http', 'https');
  await expect(open(url).fetch(url)).rejects.toThrow('failed the TLS handshake');
});

it('contacts neither a host that is off the list nor another origin', async () => {
  const { origin, requests } = await loopback((_, response) => response.end());
  const other = await loopback((_, response) => response.end());
  await expect(open(origin, ['localhost']).fetch(origin)).rejects.toThrow('`allowedHosts`');
  await expect(open(origin).fetch(other.origin)).rejects.toThrow('another origin');
  expect([...requests, ...other.requests]).toEqual([]);
});

it.each([
  ['GET', 3],
  ['POST', 2],
])('repeats only a GET when a kept socket is reset (%s)', async (method, count) => {
  const { origin, requests } = await loopback((_, response) =>
    requests.length === 2 ? response.socket.resetAndDestroy() : response.end(),
  );
  const channel = open(origin);
  await (await channel.fetch(origin)).text();
  await new Promise(setImmediate);
  const outcome = await channel.fetch(origin, { method }).then(
    ({ status }) => status,
    ({ message }) => message,
  );
  expect(outcome).toBe(method === 'GET' ? 200 : 'closed the connection');
  expect(requests).toHaveLength(count);
  expect(requests[1].port).toBe(requests[0].port);
});

it('keeps no process alive with an idle socket or a long-lived stream', async () => {
  const { origin } = await loopback(({ url }, response) =>
    url === '/events'
      ? response.writeHead(200, { 'content-type': 'text/event-stream' }).write(': open\n\n')
      : response.end(),
  );
  const contents = `
    import { HttpChannel } from './http-channel.ts';
    const channel = new HttpChannel({ url: process.argv[1] });
    const stream = await channel.fetch(new URL('/events', channel.url), { isLongLived: true });
    void stream.text();
    console.log((await channel.fetch(channel.url)).status);`;
  const resolveDir = fileURLToPath(new URL('../../../libs/mcp/src/network', import.meta.url));
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
  });
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', outputFiles[0].text, origin],
    { timeout: 25_000 },
  );
  expect(stdout).toContain('200');
});
