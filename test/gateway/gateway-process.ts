import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { bundled } from '../support/bundled.js';
import { startProcess } from '../support/example-process.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';

export const BIN = fileURLToPath(new URL('../../dist/apps/cli/src/main.js', import.meta.url));
const ENV = {
  PORT: '0',
  HOST: undefined,
  ADAPTER_PORT: undefined,
  LOG_LEVEL: undefined,
  OPAL_STORE: undefined,
  OPAL_ADMIN_TOKEN: ADMIN_TOKEN,
  OPAL_ENCRYPTION_KEY: undefined,
};

export const STDIO_SERVER = fileURLToPath(new URL('fixtures/stdio-server.js', import.meta.url));

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'opal-gateway-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/**
 * Starts the built gateway, bundled unless `bin` is given. Its store is in `cwd`, so a second start
 * there is a restart.
 */
export async function startGateway({
  config = undefined as object | undefined,
  env = {} as NodeJS.ProcessEnv,
  cwd = scratchFolder(),
  flags = [] as string[],
  bin = undefined as string | undefined,
} = {}) {
  if (config) writeFileSync(join(cwd, 'gateway.json'), JSON.stringify(config));
  const args = [
    bin ?? (await bundled(BIN)),
    'gateway',
    ...flags,
    ...(config ? ['--config', 'gateway.json'] : []),
  ];
  const server = await startProcess(process.execPath, args, { cwd, env: { ...ENV, ...env } });
  onTestFinished(server.stop);
  const client = httpClient(server.origin);
  return {
    ...server,
    ...client,
    cwd,
    asAdmin: (method: string, path: string, body?: unknown) =>
      client.request(method, path, { token: ADMIN_TOKEN, body: JSON.stringify(body) }),
    async toolNames(): Promise<string[]> {
      const { body } = await client.request('GET', '/discovery');
      return body.functions.map(({ name }) => name).sort();
    },
  };
}

/** Runs a command line to its end. */
export function runCli(args: string[], { env = {}, cwd = scratchFolder(), bin = BIN } = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...ENV, ...env }, timeout: 80_000 };
    execFile(process.execPath, [bin, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}
