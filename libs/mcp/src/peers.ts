import { explainImport } from '../../opal/src/internal.js';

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

export async function loadJose(): Promise<Jose> {
  try {
    return await import('jose');
  } catch (error) {
    throw explainImport(error, 'jose', 'OAuth');
  }
}

export async function loadPeers(): Promise<Peers> {
  try {
    return { server: await import('@modelcontextprotocol/server'), forUpstreams };
  } catch (error) {
    throw explainImport(error, PACKAGES, 'MCP');
  }
}

async function forUpstreams(): Promise<UpstreamPeers> {
  try {
    return {
      client: await import('@modelcontextprotocol/client'),
      stdio: await import('@modelcontextprotocol/client/stdio'),
      cockatiel: await import('cockatiel'),
    };
  } catch (error) {
    throw explainImport(error, PACKAGES, 'importing tools');
  }
}
