import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { loopback, sendJson } from './loopback.js';

/** 2026-07-28, Streamable HTTP of 2025 with sessions, and the SSE transport before it. */
export const DIALECTS = ['modern', 'legacy', 'sse'] as const;

export interface MockCall {
  name: string;
  arguments: any;
  /** Where the result would go. */
  stream: ServerResponse;
  progress(params: object): void;
}

export const listed = (name: string, fields: object = {}) => ({
  name,
  description: `The tool ${name}.`,
  inputSchema: { type: 'object', properties: { text: { type: 'string' } } },
  ...fields,
});

export const textResult = (text: string) => ({ content: [{ type: 'text', text }] });

function openStream(response: ServerResponse) {
  response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
  return response;
}

const emit = (stream: ServerResponse, message: object) =>
  stream.write(`data: ${JSON.stringify({ jsonrpc: '2.0', ...message })}\n\n`);

/** An MCP server without the SDK, so that it can break the rules. A test changes its fields. */
export async function mcpMock(dialect: (typeof DIALECTS)[number] = 'legacy') {
  const sessions = new Map<string, ServerResponse | undefined>();
  const listeners = new Map<ServerResponse, object | undefined>();
  const mock = {
    tools: [listed('echo')] as unknown[],
    pageSize: 100,
    /** Gives the result, or `{ error }`, or nothing to leave the call unanswered. */
    onCall: (call: MockCall): any => textResult(call.arguments.text ?? 'done'),
    /** Returns `true` once it has answered a request in the mock's place. */
    intercept: (_body: any, _response: ServerResponse): unknown => false,
    /** The calls that ran. */
    calls: [] as MockCall[],
    sessions,
    listeners,
    lostSessionStatus: 404,
    announceChange() {
      for (const [stream, params] of listeners)
        emit(stream, { method: 'notifications/tools/list_changed', params });
    },
  };

  function listen(stream: ServerResponse, params?: object) {
    listeners.set(
      stream.on('close', () => listeners.delete(stream)),
      params,
    );
    return stream;
  }

  async function answer({ method, params }: any, stream: ServerResponse) {
    const capabilities = { tools: { listChanged: true } };
    if (method === 'server/discover') return { supportedVersions: ['2026-07-28'], capabilities };
    if (method === 'initialize')
      return {
        protocolVersion: params.protocolVersion,
        capabilities,
        serverInfo: { name: 'mock', version: '1' },
      };
    if (method === 'tools/list') {
      const start = Number(params?.cursor ?? 0);
      const end = start + mock.pageSize;
      return {
        tools: mock.tools.slice(start, end),
        nextCursor: end < mock.tools.length ? String(end) : null,
      };
    }
    const progress = (step: object) =>
      emit(stream, {
        method: 'notifications/progress',
        params: { progressToken: params._meta.progressToken, ...step },
      });
    const call = { name: params.name, arguments: params.arguments, stream, progress };
    mock.calls.push(call);
    return mock.onCall(call);
  }

  const server = await loopback(async ({ method, url, headers, body }, response) => {
    if (mock.intercept(body, response) === true) return;
    const query = new URL(url, 'http://127.0.0.1').searchParams;
    const session = String(query.get('session') ?? headers['mcp-session-id']);
    if (dialect === 'sse' && method === 'GET') {
      const id = randomUUID();
      sessions.set(id, listen(openStream(response)));
      return response.write(`event: endpoint\ndata: /messages?session=${id}\n\n`);
    }
    if (dialect === 'sse' && !query.has('session')) return response.writeHead(405).end();
    if (dialect === 'legacy' && body?.method === 'initialize') {
      const id = randomUUID();
      sessions.set(id, undefined);
      response.setHeader('mcp-session-id', id);
    } else if (dialect !== 'modern' && !sessions.has(session)) {
      const error = { code: -32000, message: 'No valid session' };
      return sendJson(response, session === 'undefined' ? 400 : mock.lostSessionStatus, {
        jsonrpc: '2.0',
        id: null,
        error,
      });
    }
    if (method === 'GET') return listen(openStream(response));
    if (method === 'DELETE') sessions.delete(session);
    if (body?.id === undefined) return response.writeHead(202).end();
    if (body.method === 'subscriptions/listen') {
      const _meta = { 'io.modelcontextprotocol/subscriptionId': body.id };
      return emit(listen(openStream(response), { _meta }), {
        method: 'notifications/subscriptions/acknowledged',
        params: { _meta, notifications: body.params.notifications },
      });
    }

    if (dialect === 'sse') response.writeHead(202).end();
    const stream = sessions.get(session) ?? openStream(response);
    const result = await answer(body, stream);
    if (!result) return;
    const modern = dialect === 'modern' && {
      resultType: 'complete',
      ttlMs: 0,
      cacheScope: 'private',
    };
    emit(stream, {
      id: body.id,
      ...(result.error ? result : { result: { ...modern, ...result } }),
    });
    if (dialect !== 'sse') stream.end();
  });

  return Object.assign(mock, server, {
    url: `${server.origin}/mcp`,
    /** The requests with this JSON-RPC method, refused ones too. */
    received: (method: string) => server.requests.filter(({ body }) => body?.method === method),
  });
}
