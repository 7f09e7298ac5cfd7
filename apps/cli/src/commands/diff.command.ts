import type { Command } from 'commander';
import { compareManifests } from '../../../../libs/protocol/src/changes/compare.js';
import {
  ManifestError,
  outlineManifest,
  type ToolOutline,
} from '../../../../libs/protocol/src/changes/outline.js';

import { readUrl, type SharedOptions, withSharedOptions } from '../arguments.js';
import { CommandError } from '../command-error.js';
import { fetchManifest } from '../http/discovery.js';
import { shown } from '../http/request.js';
import { count, table } from '../output/layout.js';
import type { Terminal } from '../output/terminal.js';

export function addDiff(program: Command, terminal: Terminal): void {
  withSharedOptions(program.command('diff'))
    .description('compare two manifests, and fail on a change that breaks agents')
    .argument('<old>', 'file or discovery URL')
    .argument('<new>', 'file or discovery URL')
    .action(async (oldText: string, newText: string, { timeout }: SharedOptions) => {
      const [before, after] = [sourceOf(oldText), sourceOf(newText)];
      const changes = compareManifests(await load(before, timeout), await load(after, timeout));
      const breaking = changes.filter((change) => change.breaking).length;
      const harmless = changes.length - breaking;
      const rows = changes.map((change) => [
        change.breaking ? 'breaking' : 'harmless',
        change.code,
        change.tool,
        change.message,
      ]);
      const summary = `${breaking ? 'Failed' : 'Passed'}: ${count(breaking, 'breaking change')}, ${harmless} harmless.`;
      terminal.report(
        { ok: breaking === 0, breaking, harmless, changes },
        changes.length > 0 ? [...table(rows), '', summary] : ['No changes.'],
      );
      if (breaking > 0) terminal.fail();
    });
}

/** A scheme of one letter is a Windows drive. */
function sourceOf(text: string): URL | string {
  return /^\s*[a-z][a-z\d+.-]+:\/\//i.test(text) ? readUrl(text) : text;
}

async function load(source: URL | string, timeoutMs: number): Promise<Map<string, ToolOutline>> {
  const manifest = await (source instanceof URL ? fetchManifest(source, timeoutMs) : read(source));
  try {
    return outlineManifest(manifest);
  } catch (error) {
    if (!(error instanceof ManifestError)) throw error;
    const name = source instanceof URL ? shown(source) : source;
    throw new CommandError('bad_manifest', `${name} cannot be compared: ${error.message}.`);
  }
}

async function read(file: string): Promise<unknown> {
  const { readJsonFile } = await import('../../../gateway/src/files/json-file.js');
  return readJsonFile(file, (json) => json).catch((error: Error) => {
    throw new CommandError('bad_file', error.message);
  });
}
