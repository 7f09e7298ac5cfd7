import { Command, CommanderError } from 'commander';
import { printable } from '../../../libs/opal/src/failures/safe-text.js';
import { addGateway } from './commands/gateway.command.js';
import { PACKAGE } from './package-manifest.js';

const SUCCESS = 0;
const FAILURE = 1;
const WRONG_USAGE = 2;

/** Runs one command line, and returns its exit code. A command fails by throwing. */
export async function run(args: string[]): Promise<number> {
  const program = new Command('nestjs-opal')
    .description('Tools for Optimizely Opal and MCP.')
    .version(PACKAGE.version)
    .showHelpAfterError('Add --help for the usage.')
    .exitOverride();
  addGateway(program);

  try {
    await program.parseAsync(args, { from: 'user' });
    return SUCCESS;
  } catch (error) {
    // Commander has printed its own message. It also throws after --help and --version.
    if (error instanceof CommanderError) return error.exitCode === 0 ? SUCCESS : WRONG_USAGE;
    const message = error instanceof Error ? error.message : String(error);
    console.error(message.split('\n').map(printable).join('\n'));
    return FAILURE;
  }
}
