import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { boot, type BootOptions } from '../support/boot.js';
import { ScopedTools } from './scoped-tools.js';

/** A path in a new folder, which goes when the test ends. */
export function storeFile() {
  const folder = mkdtempSync(join(tmpdir(), 'opal-tokens-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'opal.db');
}

/** An app with the scoped tools, which is closed when the test ends, if not before. */
export async function start(opal: BootOptions['opal'] = {}, rest: BootOptions = {}) {
  const service = await boot({ providers: [ScopedTools], opal, ...rest });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= service.close());
  onTestFinished(close);
  return { ...service, close };
}
