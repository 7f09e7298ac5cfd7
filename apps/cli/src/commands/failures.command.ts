import { type Command, Option } from 'commander';
import { isRecord } from '../../../../libs/protocol/src/index.js';
import { readHeaderValue, readUrl, type SharedOptions, withSharedOptions } from '../arguments.js';
import { UsageError } from '../command-error.js';
import { AdminApi, queryOf } from '../http/admin-api.js';
import type { Terminal } from '../output/terminal.js';

interface Options extends SharedOptions {
  url?: string;
  adminToken?: string;
  tool?: string;
  tokenId?: string;
  limit?: string;
}

interface FailureList {
  failures: {
    at: string;
    face: string;
    tool: string | null;
    tokenName: string | null;
    code: string;
    requestId: string;
    reason: string;
    count: number;
  }[];
  partial?: boolean;
}

export function addFailures(program: Command, terminal: Terminal): void {
  withSharedOptions(program.command('failures'))
    .description('list why calls failed, newest first')
    .argument('[url]', "the module's base URL or discovery URL")
    .option('--url <url>', 'the same, as `tokens` takes it')
    .addOption(
      new Option('--token, --admin-token <secret>', 'with read on opal:admin').env(
        'OPAL_ADMIN_TOKEN',
      ),
    )
    .option('--tool <name>', 'only those of this tool')
    .option('--token-id <id>', 'only those of this token')
    .option('--limit <rows>', 'only the newest (default: all)')
    .action(async (given: string | undefined, options: Options) => {
      const { url = given, adminToken, timeout, tool, tokenId, limit } = options;
      terminal.secrets.add(adminToken);
      if (url === undefined || (given !== undefined && given !== url))
        throw new UsageError("Give one URL: the module's, such as https://example.com/opal.");
      const token = readHeaderValue(adminToken, 'The admin token');
      if (!token) throw new UsageError('This needs an admin token. Set OPAL_ADMIN_TOKEN.');

      const api = new AdminApi(readUrl(url), 'failures', token, timeout);
      const list = await api.send('GET', queryOf({ tool, tokenId, limit }), isList);
      terminal.report(list, describe(list));
      if (list.partial)
        terminal.note("These are one process's failures, since the store did not give the rest.");
    });
}

function describe({ failures }: FailureList): string[] {
  if (failures.length === 0) return ['No failures.'];
  return failures.flatMap(
    ({ at, face, tool, tokenName, code, requestId, reason, count }, index) => [
      ...(index > 0 ? [''] : []),
      [at, code, face, tool, count > 1 && `${count} times`].filter(Boolean).join('  '),
      `  ${reason}`,
      `  ${tokenName === null ? 'No known token' : `Token ${tokenName}`}, request ${requestId}`,
    ],
  );
}

function isList(value: unknown): value is FailureList {
  return (
    isRecord(value) &&
    Array.isArray(value.failures) &&
    value.failures.every((row) => isRecord(row) && typeof row.reason === 'string')
  );
}
