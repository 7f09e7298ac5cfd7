import { once } from 'node:events';
import { type AddressInfo, connect } from 'node:net';
import { Controller, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { boundedClose, limitedAdapter, LIMITS } from '../../apps/gateway/src/server-limits.js';
import { ADMIN_TOKEN } from '../support/http-client.js';
import { startGateway } from './gateway-process.js';

/** Sends the start of a request, and no more. */
async function stall(port: number | string, text: string) {
  const socket = connect(Number(port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  let received = '';
  socket.setEncoding('utf8').on('data', (chunk) => (received += chunk));
  const closed = new Promise((resolve) => socket.once('close', () => resolve(received)));
  await once(socket, 'connect');
  socket.write(text);
  return { closed, received: () => received };
}

const head = (...headers: string[]) =>
  ['POST /mcp HTTP/1.1', 'Host: a', 'Content-Type: application/json', ...headers, '', ''].join(
    '\r\n',
  );

it('refuses a large body with no valid token unread, and ends on a signal though one stalls', async () => {
  const gateway = await startGateway();
  const { port } = new URL(gateway.origin);
  for (const headers of [
    ['Content-Length: 4000000'],
    ['Content-Length: 4000000', 'Authorization: Bearer wrong'],
    ['Transfer-Encoding: chunked'],
  ]) {
    const { received } = await stall(port, head(...headers));
    await vi.waitFor(() => expect(received()).toMatch(/^HTTP\/1.1 401.*www-authenticate/s), 10_000);
  }
  const body = { jsonrpc: '2.0', id: 1, method: 'ping', params: { _meta: { a: 'a'.repeat(1e6) } } };
  expect((await gateway.request('POST', '/mcp', { token: ADMIN_TOKEN, body })).status).toBe(200);

  const inBody = await stall(port, `${head('Content-Length: 100')}{`);
  const inHeaders = await stall(port, 'POST /mcp HTTP/1.1\r\n');
  await gateway.request('GET', '/health');
  await gateway.stop();
  expect(await Promise.all([inBody.closed, inHeaders.closed])).toEqual(['', '']);
  expect(gateway.output()).not.toContain('did not end');
});

it('times out a request that stalls, and cuts off a call that outlasts the grace', async () => {
  const running = vi.fn(() => new Promise(() => {}));
  @Controller()
  class Hanging {
    @Post('mcp')
    run() {
      return running();
    }
  }
  @Module({ controllers: [Hanging] })
  class App {}
  const limits = { ...LIMITS, headersMs: 200, requestMs: 400, callGraceMs: 100 };
  const app = await NestFactory.create(App, limitedAdapter(limits), { logger: false });
  const close = boundedClose(app, limits);
  await app.listen(0, '127.0.0.1');
  const { port } = app.getHttpServer().address() as AddressInfo;

  const call = await stall(port, `${head('Content-Length: 2')}{}`);
  for (const text of ['POST /mcp HTTP/1.1\r\n', `${head('Content-Length: 100')}{`])
    expect(await (await stall(port, text)).closed).toMatch(/^HTTP\/1.1 408/);
  expect(running).toHaveBeenCalledOnce();
  await close();
  expect(await call.closed).toBe('');
});
