import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdtempSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { beforeAll, beforeEach, inject, vi } from 'vitest';
import { POSTGRES } from './programs.js';

const run = promisify(execFile);

export async function freePort() {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** PostgreSQL does not run as root. */
function serverUser() {
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
}

/** A new folder, with the options that run a program there as the server's user. */
function serverFolder(parent: string) {
  const cwd = mkdtempSync(join(parent, 'opal-postgres-'));
  const user = serverUser();
  if (user) chownSync(cwd, user.uid, user.gid);
  return { ...user, cwd, env: { LC_ALL: 'C', PATH: process.env.PATH } };
}

/** The files of an empty cluster, for servers to copy: `initdb` is too slow to run for each. */
async function emptyCluster() {
  const cluster = join(inject('runFolder'), 'cluster');
  if (existsSync(cluster)) return cluster;

  const options = serverFolder(inject('runFolder'));
  const password = join(options.cwd, 'password');
  writeFileSync(password, 'password');
  chmodSync(password, 0o644);
  await run(
    join(POSTGRES!, 'initdb'),
    [
      '--pgdata=data',
      '--username=postgres',
      '--pwfile=password',
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--no-sync',
    ],
    options,
  );
  try {
    renameSync(join(options.cwd, 'data'), cluster);
  } catch (error) {
    // Another worker may have been first.
    if (!existsSync(cluster)) throw error;
  }
  return cluster;
}

/** A real server of the caller's own, on loopback. */
export async function startPostgres() {
  const options = serverFolder(tmpdir());
  await run('cp', ['-Rp', await emptyCluster(), 'data'], options);
  const port = await freePort();
  const urlOf = (database: string) => `postgres://postgres:password@127.0.0.1:${port}/${database}`;

  let server: ChildProcess;
  let exited: Promise<unknown>;
  async function start() {
    server = spawn(
      join(POSTGRES!, 'postgres'),
      // -F leaves out fsync, which only a crash of the machine would miss.
      ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'],
      { ...options, stdio: ['ignore', 'ignore', 'pipe'] },
    );
    exited = once(server, 'exit');
    let log: string | undefined = '';
    await new Promise<void>((resolve, reject) => {
      server.stderr!.on('data', (chunk) => {
        if (log === undefined || !/ready to accept (read-only )?conn/.test((log += chunk))) return;
        log = undefined;
        resolve();
      });
      exited.then(() => reject(new Error(`PostgreSQL stopped: ${log}`)), reject);
    });
  }
  async function stop() {
    // The fast shutdown, which ends open sessions.
    server.kill('SIGINT');
    await exited;
  }
  function writeData(name: string, content: string | Buffer) {
    const file = join(options.cwd, 'data', name);
    writeFileSync(file, content, { mode: 0o600 });
    if (options.uid) chownSync(file, options.uid, options.gid!);
  }
  await start();

  return {
    port,
    stop,
    start,
    /** Sends SIGKILL to this server and its children, so that none of them can flush anything. */
    async crashAndRestart() {
      server.kill('SIGSTOP');
      try {
        const children = execFileSync('pgrep', ['-P', String(server.pid)], { encoding: 'utf8' });
        for (const child of children.match(/\d+/g)!) process.kill(Number(child), 'SIGKILL');
      } finally {
        server.kill('SIGKILL');
      }
      await exited;
      // A new server refuses to start until the last of the old processes is gone.
      await vi.waitFor(start, { timeout: 30_000, interval: 200 });
    },
    /** Comes back in recovery, as a standby that has lost its primary. `pg_promote()` ends that. */
    async restartAsStandby() {
      await stop();
      writeData('standby.signal', '');
      await start();
    },
    async restartWithTls({ key, cert }: { key: string | Buffer; cert: string }) {
      await stop();
      writeData('server.key', key);
      writeData('server.crt', cert);
      writeData('postgresql.auto.conf', 'ssl = on');
      await start();
    },
    /** Makes an empty database, and returns its URL. */
    async createDatabase() {
      const name = `test_${randomUUID().slice(0, 8)}`;
      const client = new pg.Client(urlOf('postgres'));
      await client.connect();
      await client.query(`create database ${name}`).finally(() => client.end());
      return urlOf(name);
    },
    async destroy() {
      await stop();
      rmSync(options.cwd, { recursive: true, force: true });
    },
  };
}

export type Postgres = Awaited<ReturnType<typeof startPostgres>>;

/** One server for the tests of a file or a `describe`, which are skipped without PostgreSQL. */
export function usePostgres() {
  const postgres = {} as Postgres;
  beforeEach(({ skip }) => skip(!POSTGRES));
  beforeAll(async () => {
    if (POSTGRES) return Object.assign(postgres, await startPostgres()).destroy;
  });
  return postgres;
}
