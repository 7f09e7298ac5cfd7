import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const tool = (name: string, fields: object = {}) => ({
  name,
  description: `Does ${name}.`,
  inputSchema: { type: 'object' },
  ...fields,
});

/** A 2025 MCP server on loopback, which a test changes as it goes. A call answers with its own name. */
export async function mockUpstream(tools: (string | object)[], label = 'mock') {
  const mock = {
    url: '',
    tools,
    mode: 'up' as 'up' | 'dead' | 'silent',
    /** Every request waits for this. */
    gate: undefined as Promise<unknown> | undefined,
    /** May replace a call's result, or its HTTP status with a number. */
    onCall: undefined as ((name: string) => unknown) | undefined,
    requests: [] as { url: string; headers: Record<string, unknown> }[],
    calls: [] as string[],
    lastArguments: undefined as unknown,
  };

  async function resultOf({ method, params }: any) {
    if (method === 'initialize') {
      const serverInfo = { name: label, version: '1' };
      return { protocolVersion: '2025-06-18', capabilities: { tools: {} }, serverInfo };
    }
    if (method === 'tools/list')
      return { tools: mock.tools.map((one) => (typeof one === 'string' ? tool(one) : one)) };
    if (method !== 'tools/call') return undefined;
    mock.calls.push(params.name);
    mock.lastArguments = params.arguments;
    const structuredContent = { ran: `${label} ${params.name}` };
    return (await mock.onCall?.(params.name)) ?? { content: [], structuredContent };
  }

  const server = createServer(async (request, response) => {
    mock.requests.push({ url: request.url!, headers: request.headers });
    if (mock.mode === 'dead') return void request.socket.destroy();
    if (mock.mode === 'silent') return;
    if (request.method !== 'POST') return void response.writeHead(405).end();
    const message = JSON.parse(await text(request));
    await mock.gate;
    if (message.id === undefined) return void response.writeHead(202).end();
    const result = await resultOf(message);
    if (typeof result === 'number') return void response.writeHead(result).end();
    const answer = result ? { result } : { error: { code: -32601, message: 'No such method' } };
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ jsonrpc: '2.0', id: message.id, ...answer }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  mock.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/mcp`;
  return mock;
}
