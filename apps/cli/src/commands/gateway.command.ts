import type { Command } from 'commander';
import type { Flags } from '../../../gateway/src/config/environment.js';
import { requirePeers } from '../required-peers.js';

const PEERS = [
  '@nestjs/platform-fastify',
  '@modelcontextprotocol/server',
  '@modelcontextprotocol/client',
  'cockatiel',
];

const ENVIRONMENT = `
Environment:
  PORT, ADAPTER_PORT   port to listen on, or 0 for any free one (default: 8000)
  HOST                 address to listen on (default: 127.0.0.1)
  LOG_LEVEL            trace, debug, info, warn, error or fatal (default: info)
  OPAL_STORE           SQLite or PostgreSQL URL (default: sqlite:.opal/opal.db)
  OPAL_ADMIN_TOKEN     secret for the admin routes, 32 characters or more
  OPAL_ENCRYPTION_KEY  encrypts the credentials of upstreams added at run time`;

export function addGateway(program: Command): void {
  program
    .command('gateway')
    .description('serve the tools of MCP servers and Opal services to Opal and MCP clients')
    .option('-c, --config <file>', 'JSON file with "mcpServers", "upstreams", "tokens" and "oauth"')
    .option('--port <port>', 'port to listen on, in place of PORT')
    .option('--host <address>', 'address to listen on, in place of HOST')
    .option('--log-level <level>', 'least level to log, in place of LOG_LEVEL')
    .addHelpText('after', ENVIRONMENT)
    .action(async ({ config, ...flags }: Flags & { config?: string }) => {
      requirePeers('gateway', PEERS);
      // Loaded here, so that no other command needs Nest.
      const { runGateway } = await import('../../../gateway/src/gateway.js');
      await runGateway(config, process.env, flags);
    });
}
