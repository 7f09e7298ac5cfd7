import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { freePort } from '../support/postgres.js';

export const PGBOUNCER = ['/usr/sbin/pgbouncer', '/usr/bin/pgbouncer'].find(existsSync);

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

/** PgBouncer in transaction mode, with fewer server connections than it has clients. */
export async function throughPgBouncer(url: string) {
  const folder = mkdtempSync(join(tmpdir(), 'opal-pgbouncer-'));
  const port = await freePort();
  const settings = join(folder, 'pgbouncer.ini');
  chmodSync(folder, 0o755);
  writeFileSync(
    settings,
    `[databases]
* = host=127.0.0.1 port=${new URL(url).port} user=postgres password=password
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
`,
  );
  const user = process.getuid?.() === 0 ? ['--user', 'nobody'] : [];
  const child = spawn(PGBOUNCER!, [...user, settings], { stdio: 'ignore' });
  onTestFinished(() => {
    child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  });
  await vi.waitFor(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  }, 20_000);
  return withPort(url, port);
}
