import { spawn } from 'node:child_process';
import { get } from 'node:http';
import { fileURLToPath } from 'node:url';
import { bundled } from './bundled.js';
import { ADMIN_TOKEN, httpClient } from './http-client.js';

const MAIN = fileURLToPath(new URL('../../dist/apps/example/src/main.js', import.meta.url));

export interface ProcessOptions {
  cwd?: string;
  /** Over this process's own. `undefined` unsets a variable. */
  env?: NodeJS.ProcessEnv;
}

/** Starts a server that prints "Listening on <origin>". If it exits first, its output is thrown. */
export async function startProcess(command: string, args: string[], options: ProcessOptions = {}) {
  const child = spawn(command, args, {
    cwd: options.cwd,
    env: { ...process.env, NO_COLOR: '1', PORT: '0', HOST: '127.0.0.1', ...options.env },
    stdio: ['ignore', 'pipe', 'pipe'],
    // Its own process group, so that a signal also reaches a server that npm started.
    detached: true,
  });
  let output = '';
  let isRunning = true;
  const closed = new Promise<void>((resolve) => child.on('close', () => resolve())).then(() => {
    isRunning = false;
  });
  const abandon = () => void (isRunning && child.pid && process.kill(-child.pid, 'SIGKILL'));
  process.on('exit', abandon);
  void closed.then(() => process.off('exit', abandon));

  const origin = await new Promise<string>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output += text;
        const found = /Listening on (http:\S+)\s/.exec(output)?.[1];
        if (found) resolve(found);
      });
    }
    child.on('error', reject);
    void closed.then(() => reject(new Error(`Exited with ${child.exitCode}:\n${output}`)));
  });

  async function signal(name: NodeJS.Signals) {
    if (isRunning) process.kill(-child.pid!, name);
    await closed;
  }

  return {
    origin,
    output: () => output,
    stop: () => signal('SIGTERM'),
    /** `kill -9`. */
    kill: () => signal('SIGKILL'),
  };
}

/** Starts the built example on a free port, over an in-memory store and `ADMIN_TOKEN`. */
export async function startExample(env: NodeJS.ProcessEnv = {}, cwd?: string) {
  const server = await startProcess(process.execPath, [await bundled(MAIN)], {
    cwd,
    env: { OPAL_STORE: 'sqlite::memory:', OPAL_ADMIN_TOKEN: ADMIN_TOKEN, ...env },
  });
  return {
    ...server,
    ...httpClient(server.origin),
    crawl: (path: string, host: string) => getWithHost(server.origin + path, host),
  };
}

export type Example = Awaited<ReturnType<typeof startExample>>;

/** `fetch` does not let a caller set the Host header. */
function getWithHost(url: string, host: string) {
  return new Promise<{ status?: number; type?: string; text: string }>((resolve, reject) => {
    get(url, { headers: { host }, agent: false }, (response) => {
      const { statusCode: status, headers } = response;
      let text = '';
      response.setEncoding('utf8').on('data', (chunk: string) => (text += chunk));
      response.on('end', () => resolve({ status, type: headers['content-type'], text }));
      response.on('error', reject);
    }).on('error', reject);
  });
}
