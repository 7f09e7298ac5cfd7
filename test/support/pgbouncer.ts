import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './postgres.js';
import { PGBOUNCER } from './programs.js';

/** A PgBouncer of the caller's own, on loopback, in transaction mode. */
export async function startPgBouncer(serverPort: number) {
  const folder = mkdtempSync(join(tmpdir(), 'opal-pgbouncer-'));
  const port = await freePort();
  const files = {
    'users.txt': ['"postgres" "password"'],
    'pgbouncer.ini': [
      '[databases]',
      `* = host=127.0.0.1 port=${serverPort}`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = scram-sha-256',
      `auth_file = ${join(folder, 'users.txt')}`,
      'pool_mode = transaction',
      // Few connections, taken in turn and wiped after each use: no session state can survive.
      'default_pool_size = 3',
      'server_round_robin = 1',
      'server_reset_query_always = 1',
    ],
  };
  chmodSync(folder, 0o755);
  for (const [name, lines] of Object.entries(files)) {
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
    chmodSync(join(folder, name), 0o644);
  }
  // It does not run as root.
  const user = process.getuid?.() === 0 ? ['--user', 'nobody'] : [];
  const child = spawn(PGBOUNCER!, [...user, join(folder, 'pgbouncer.ini')], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  let log = '';
  await new Promise<void>((resolve, reject) => {
    child.stderr.on('data', (chunk) => (log += chunk).includes('process up') && resolve());
    exited.then(() => reject(new Error(`PgBouncer stopped: ${log}`)), reject);
  });
  return {
    /** The same database as `url`, through PgBouncer. */
    route: (url: string) => url.replace(`:${serverPort}/`, `:${port}/`),
    async destroy() {
      child.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
