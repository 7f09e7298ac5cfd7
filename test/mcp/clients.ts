import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { Client as V1Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as V1Transport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { onTestFinished } from 'vitest';
import type { RequestOptions } from '../support/http-client.js';

export const CLIENTS = ['2026', '2025', 'v1'] as const;
const INFO = { name: 'test', version: '1' };

/** Connects one of the official clients to the module at `url`, until the test ends. */
export async function connect(
  kind: (typeof CLIENTS)[number],
  { url }: { url: string },
  token?: string,
  options: object = {},
) {
  const endpoint = new URL(`${url}/mcp`);
  const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
  const client: any =
    kind === 'v1'
      ? new V1Client(INFO)
      : new Client(INFO, {
          ...options,
          ...(kind === '2026' && { versionNegotiation: { mode: 'auto' as const } }),
        });
  onTestFinished(() => client.close());
  const Transport = kind === 'v1' ? V1Transport : StreamableHTTPClientTransport;
  await client.connect(new Transport(endpoint, { requestInit: { headers } }));
  return {
    client,
    names: async () => (await client.listTools()).tools.map(({ name }) => name),
    call: (name: string, args?: object, callOptions?: object) =>
      kind === 'v1'
        ? client.callTool({ name, arguments: args }, undefined, callOptions)
        : client.callTool({ name, arguments: args }, callOptions),
  };
}

export const message = (method: string, params: object = {}, id: number = 1) => ({
  jsonrpc: '2.0',
  id,
  method,
  params,
});

export const callMessage = (name: string, id = 1) => message('tools/call', { name }, id);

/** The forms in which a request can arrive. Each takes its own way through the SDK. */
export const FORMS = ['2025', '2025 with progress', '2026', '2026 with progress'] as const;

/** The body and headers of one request, for plain HTTP. */
export function raw(form: (typeof FORMS)[number], method: string, params: any = {}) {
  const isModern = form.startsWith('2026');
  const name = params.name ?? params.uri;
  const _meta = {
    ...(form.endsWith('progress') && { progressToken: 'p' }),
    ...(isModern && {
      'io.modelcontextprotocol/protocolVersion': '2026-07-28',
      'io.modelcontextprotocol/clientInfo': INFO,
      'io.modelcontextprotocol/clientCapabilities': {},
    }),
  };
  return {
    body: message(method, { ...params, _meta }),
    headers: {
      accept: 'application/json, text/event-stream',
      ...(isModern && {
        'mcp-protocol-version': '2026-07-28',
        'mcp-method': method,
        ...(name && { 'mcp-name': name }),
      }),
    },
  } satisfies RequestOptions;
}
