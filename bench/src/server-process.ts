import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import Libsql from 'libsql';
import type { Contender } from './contenders.js';
import { applyLoad, type Bound } from './load.js';
import type { Ready, Usage } from './servers/main.js';

export const IS_PINNED =
  availableParallelism() > 1 &&
  spawnSync('taskset', ['-a', '-pc', '1', String(process.pid)]).status === 0;

export interface Round {
  cpuMicroseconds: number;
  p99Ms: number;
  residentMb: number;
}

/** A contender's server, on core 0. This process makes the load, on core 1. */
export class ServerProcess {
  static async start(contender: Contender, nodeOptions: string[]): Promise<ServerProcess> {
    const folder = mkdtempSync(join(tmpdir(), 'opal-bench-'));
    const node = [
      process.execPath,
      ...nodeOptions,
      join(import.meta.dirname, 'servers/main.js'),
      contender.server,
      JSON.stringify({ ...contender.settings, folder }),
    ];
    const [command = '', ...args] = IS_PINNED ? ['taskset', '-c', '0', ...node] : node;
    const child = spawn(command, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
    const ready = await nextMessage<Ready>(child);
    if (contender.settings?.tokens) addTokens(join(folder, 'opal.db'), contender.settings.tokens);
    return new ServerProcess(contender, child, folder, ready);
  }

  private constructor(
    private readonly contender: Contender,
    private readonly child: ChildProcess,
    private readonly folder: string,
    readonly ready: Ready,
  ) {}

  /** Throws unless every reply is the expected one. */
  async load(bound: Bound): Promise<Round> {
    const { path, headers, body, expected } = this.contender;
    // One of the same length for those that take none, so that all parse the same bytes.
    const { port, token = 'x'.repeat(54) } = this.ready;
    const json = JSON.stringify(body);
    const lines = Object.entries({
      host: `127.0.0.1:${port}`,
      authorization: `Bearer ${token}`,
      'content-type': 'application/json',
      'content-length': json.length,
      ...headers,
    }).map(([name, value]) => `${name}: ${value}\r\n`);
    const request = Buffer.from(`POST ${path} HTTP/1.1\r\n${lines.join('')}\r\n${json}`);

    const before = await this.usage();
    const times = await applyLoad({ port, request, expected }, bound);
    const after = await this.usage();
    return {
      cpuMicroseconds: (after.cpuMicroseconds - before.cpuMicroseconds) / times.length,
      p99Ms: Float64Array.from(times).sort()[Math.floor(times.length * 0.99)] ?? NaN,
      residentMb: after.residentBytes / 1e6,
    };
  }

  stop(): void {
    if (this.child.connected) this.child.disconnect();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private usage(): Promise<Usage> {
    this.child.send('usage');
    return nextMessage(this.child);
  }
}

function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error('A server has exited.'));
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message as T);
    });
  });
}

/** In one transaction, since the admin API would sync the disk for each. */
function addTokens(file: string, count: number): void {
  const database = new Libsql(file);
  database.exec(`
    pragma busy_timeout = 10000;
    begin immediate;
    create temporary table n as with recursive r(i) as (select 1 union all select i + 1 from r where i < ${count}) select printf('tok_%028x', i) as id from r;
    insert into opal_tokens (namespace, id, revision, name, scopes, hint, created_at) select 'default', id, 1, id, '{}', '', 0 from n;
    insert into opal_secrets (namespace, hash, token_id) select 'default', lower(hex(randomblob(32))), id from n;
    commit`);
  database.close();
}
