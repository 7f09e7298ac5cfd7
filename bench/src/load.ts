import { connect } from 'node:net';

const CONNECTIONS = 32;
const PATIENCE_MS = 30_000;

export type Bound = { seconds: number } | { calls: number };

export interface Load {
  port: number;
  /** A whole HTTP request. */
  request: Buffer;
  /** Every reply must be a 200 that holds this. */
  expected: string;
}

/**
 * Keeps one call in flight on each connection, and returns how long each took, in milliseconds. It
 * works on raw sockets, since a general client costs more than these servers and would not fill one.
 */
export async function applyLoad(
  { port, request, expected }: Load,
  bound: Bound,
): Promise<number[]> {
  const endAt = 'seconds' in bound ? performance.now() + bound.seconds * 1000 : Infinity;
  let unsent = 'calls' in bound ? bound.calls : Infinity;
  const times: number[] = [];

  const run = (): Promise<void> =>
    new Promise((resolve, reject) => {
      let reply = '';
      let sentAt = 0;
      const socket = connect({ port, host: '127.0.0.1', noDelay: true }, send);
      function send(): void {
        sentAt = performance.now();
        if (sentAt < endAt && unsent-- > 0) return void socket.write(request);
        socket.end();
        resolve();
      }
      socket.on('data', (chunk) => {
        reply += chunk.toString('latin1');
        if (!isComplete(reply)) return;
        if (!reply.startsWith('HTTP/1.1 200') || !reply.includes(expected))
          return void socket.destroy(new Error(`A wrong reply:\n${reply.slice(0, 1000)}`));
        times.push(performance.now() - sentAt);
        reply = '';
        send();
      });
      socket.setTimeout(PATIENCE_MS, () => socket.destroy(new Error('No reply.')));
      socket.on('error', reject).on('close', () => reject(new Error('The server hung up.')));
    });

  await Promise.all(Array.from({ length: CONNECTIONS }, run));
  return times;
}

function isComplete(reply: string): boolean {
  const headEnd = reply.indexOf('\r\n\r\n');
  if (headEnd < 0) return false;
  const length = /\r\ncontent-length: (\d+)/i.exec(reply)?.[1];
  return length ? reply.length >= headEnd + 4 + Number(length) : reply.endsWith('\r\n0\r\n\r\n');
}
