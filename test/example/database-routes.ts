import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

const withPort = (url: string, port: number) => Object.assign(new URL(url), { port }).href;

/** A route to the database that can go silent. Sockets that it swallows never answer again. */
export async function throughProxy(url: string) {
  const sockets = new Set<Socket>();
  let isSwallowing = false;
  const keep = (socket: Socket) => sockets.add(socket.on('error', () => {})) && socket;
  const server = createServer((near) => {
    keep(near);
    if (!isSwallowing) near.pipe(keep(connect(Number(new URL(url).port), '127.0.0.1'))).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    url: withPort(url, (server.address() as AddressInfo).port),
    swallow() {
      isSwallowing = true;
      for (const socket of sockets) socket.unpipe().pause();
    },
    mend: () => void (isSwallowing = false),
  };
}
