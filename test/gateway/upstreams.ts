import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { onTestFinished } from 'vitest';
import { z } from 'zod';

export async function listen(listener?: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { port, origin: `http://127.0.0.1:${port}` };
}

/** An MCP server with `add`, and with each of `names`, which a test may change. */
export async function startMcpServer(names = ['ping']) {
  const requests: { url?: string; authorization?: string }[] = [];
  const { origin } = await listen(async (request, response) => {
    requests.push({ url: request.url, authorization: request.headers.authorization });
    if (request.method !== 'POST') return void response.writeHead(405).end();
    const server = new McpServer({ name: 'http-fixture', version: '1.0.0' });
    server.registerTool(
      'add',
      { description: 'Adds two numbers.', inputSchema: { a: z.number(), b: z.number() } },
      ({ a, b }) => ({ content: [], structuredContent: { sum: a + b } }),
    );
    for (const name of names) {
      server.registerTool(name, { description: 'Says its name.' }, () => ({
        content: [{ type: 'text', text: name }],
      }));
    }
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  return { url: `${origin}/mcp`, names, requests };
}
