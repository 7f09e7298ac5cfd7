import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { bundled } from '../support/bundled.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';

const SCRIPT = fileURLToPath(new URL('fixtures/replica.js', import.meta.url));

export const FIXED_TOKEN = 'fixed-token-for-tests-0123456789abcdef';
export const WRITER = { notes: 'write' };
export const PATIENTLY = { timeout: 60_000, interval: 50 };

/** Starts a process with the tools `save` and `charge`. It is killed when the test ends. */
export async function startReplica(store: string) {
  const tokens = [{ name: 'fixed', secret: FIXED_TOKEN, scopes: WRITER }];
  const child = spawn(process.execPath, [await bundled(SCRIPT)], {
    env: {
      ...process.env,
      OPAL_OPTIONS: JSON.stringify({ store, adminToken: ADMIN_TOKEN, tokens }),
    },
  });
  const exited = once(child, 'close');
  const kill = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  onTestFinished(kill);

  let output = '';
  const port = await new Promise<string>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', function findPort() {
      const found = /Listening on port (\d+)\./.exec(output)?.[1];
      if (!found) return;
      child.stdout.off('data', findPort);
      resolve(found);
    });
    void exited.then(() => reject(new Error(`The replica ended:\n${output}`)));
  });
  const client = httpClient(`http://127.0.0.1:${port}/opal`);
  const save = async (secret: string) => (await client.call('save', {}, secret)).status;

  /** Repeats an admin request that gets a 503, as a loaded machine may cause. */
  async function insist(method: string, path: string, body?: unknown) {
    const reply = await vi.waitUntil(async () => {
      const attempt = await client.admin(method, path, body);
      return attempt.status !== 503 && attempt;
    }, PATIENTLY);
    expect(reply.status, reply.text).toBeLessThan(300);
    return reply.body;
  }

  return {
    ...client,
    save,
    insist,
    kill,
    issue: (scopes: object = WRITER, fields: object = {}) =>
      insist('POST', '/tokens', { name: 'test', scopes, ...fields }),
    /** The first answer that is not a 503. */
    verdictOn: (secret: string) =>
      vi.waitUntil(async () => {
        const status = await save(secret);
        return status !== 503 && status;
      }, PATIENTLY),
    output: () => output,
    pause: () => child.kill('SIGSTOP'),
    resume: () => child.kill('SIGCONT'),
    /** Calls `app.close()`, and resolves to the exit code once the process has ended by itself. */
    async close() {
      child.stdin.end();
      return (await exited)[0];
    },
  };
}

export type Replica = Awaited<ReturnType<typeof startReplica>>;
