import { importPeer } from '../../opal/src/internal.js';

export const PEERS = Symbol('OpalMcpPeers');

const PACKAGES = '@modelcontextprotocol/server @modelcontextprotocol/client cockatiel';

/** The optional packages. Nothing else imports them but for their types. */
export interface Peers {
  server: typeof import('@modelcontextprotocol/server');
  /** Loaded with the first upstream, so that an app which only serves does without. */
  forUpstreams(): Promise<UpstreamPeers>;
}

export interface UpstreamPeers {
  client: typeof import('@modelcontextprotocol/client');
  stdio: typeof import('@modelcontextprotocol/client/stdio');
  cockatiel: typeof import('cockatiel');
}

export type Jose = typeof import('jose');

export function loadJose(): Promise<Jose> {
  return importPeer('jose', 'OAuth', () => import('jose'));
}

export async function loadPeers(): Promise<Peers> {
  return {
    server: await importPeer(PACKAGES, 'MCP', () => import('@modelcontextprotocol/server')),
    forUpstreams: () =>
      importPeer(PACKAGES, 'importing tools', async () => ({
        client: await import('@modelcontextprotocol/client'),
        stdio: await import('@modelcontextprotocol/client/stdio'),
        cockatiel: await import('cockatiel'),
      })),
  };
}
