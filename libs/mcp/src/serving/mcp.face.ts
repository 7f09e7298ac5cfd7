import type { McpHttpHandler } from '@modelcontextprotocol/server';
import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { isRecord } from '../../../protocol/src/index.js';
import { refusalOf } from '../../../opal/src/auth/authentication.js';
import type { Failure } from '../../../opal/src/failures/failure.js';
import {
  type HttpRequest,
  type HttpResponse,
  json,
  jsonBody,
  problem,
  type Reply,
} from '../../../opal/src/http/exchange.js';
import { ToolInvoker } from '../../../opal/src/tools/tool.invoker.js';
import { ToolRegistry } from '../../../opal/src/tools/tool.registry.js';
import { MCP_OPTIONS, type McpOptions } from '../mcp.options.js';
import { type Peers, PEERS } from '../peers.js';
import { McpCatalog } from './mcp.catalog.js';
import { McpExchange } from './mcp.exchange.js';
import { originRule } from './origin.js';
import { fromWebResponse, toWebRequest } from './web-bridge.js';

const MAX_BATCH = 100;
const FOREIGN_ORIGIN: Failure = {
  status: 403,
  code: 'forbidden',
  detail: 'This origin is not among `allowedOrigins`.',
};

/** Stateless Streamable HTTP, for both eras of the protocol. */
@Injectable()
export class McpFace implements OnModuleDestroy {
  private readonly sdk: Peers['server'];
  private readonly handler: McpHttpHandler;
  private readonly allowsOrigin: (origin: string | undefined) => boolean;
  private isClosed = false;

  constructor(
    @Inject(MCP_OPTIONS) options: McpOptions,
    @Inject(PEERS) peers: Peers,
    private readonly catalog: McpCatalog,
    private readonly invoker: ToolInvoker,
    registry: ToolRegistry,
  ) {
    this.sdk = peers.server;
    this.allowsOrigin = originRule(options.allowedOrigins ?? []);
    this.handler = this.sdk.createMcpHandler(({ authInfo }) =>
      (authInfo?.extra?.exchange as McpExchange).server(),
    );
    registry.onChange(() => this.handler.notify.toolsChanged());
  }

  async answer(request: HttpRequest, response: HttpResponse): Promise<Reply | undefined> {
    if (!this.allowsOrigin(request.headers.origin)) return problem(FOREIGN_ORIGIN);
    const exchange = new McpExchange(this.sdk, this.catalog, this.invoker, request, response);
    const refusal = await this.refusalOf(exchange, request.body);
    if (refusal) return problem(refusal);

    const body = jsonBody(request);
    if (Array.isArray(body) && body.length > MAX_BATCH)
      return rpcFault(400, -32600, `A batch holds at most ${MAX_BATCH} messages.`);
    if (this.isClosed) return rpcFault(503, -32000, 'The service is shutting down.');
    const web = await this.serve(
      exchange,
      toWebRequest(request, response),
      body,
      request.headers.accept,
    );
    if (!exchange.refusal || Array.isArray(body)) return fromWebResponse(web, response);
    await web.body?.cancel();
    return problem(exchange.refusal);
  }

  /** After the running calls, since closing would cut them off. An open stream would hold the server. */
  async onModuleDestroy(): Promise<void> {
    await this.invoker.drain();
    this.isClosed = true;
    await this.handler.close();
  }

  /** Decided before a stream begins, so that the client gets the status and the challenge. */
  private async refusalOf(exchange: McpExchange, body: unknown): Promise<Failure | undefined> {
    const { authentication } = exchange;
    const call = isRecord(body) ? exchange.callOf(body.method, body.params) : undefined;
    if (call && refusalOf(authentication, call.tool)) {
      // Through the invoker, so that it is logged and audited as any refused call is.
      const outcome = await this.invoker.invoke(call);
      return outcome.ok ? undefined : outcome.failure;
    }
    const isWelcome =
      call || (authentication.status === 'missing' && this.catalog.hasAnythingFor(authentication));
    return isWelcome ? undefined : refusalOf(authentication);
  }

  private async serve(
    exchange: McpExchange,
    request: Request,
    parsedBody: unknown,
    accept = '',
  ): Promise<Response> {
    const mayStream =
      accept.includes('text/event-stream') && [parsedBody].flat().some(asksForProgress);
    if (mayStream || !(await this.sdk.isLegacyRequest(request, parsedBody))) {
      const authInfo = { token: '', clientId: '', scopes: [], extra: { exchange } };
      return this.handler.fetch(request, { authInfo, parsedBody });
    }
    // The handler would answer a 2025 client with a stream even where there is one message to send.
    const transport = new this.sdk.WebStandardStreamableHTTPServerTransport({
      enableJsonResponse: true,
    });
    const server = exchange.server();
    await server.connect(transport);
    return transport.handleRequest(request, { parsedBody }).finally(() => void server.close());
  }
}

function asksForProgress(message: unknown): boolean {
  return (
    (message as { params?: { _meta?: { progressToken?: unknown } } } | null)?.params?._meta
      ?.progressToken !== undefined
  );
}

function rpcFault(status: number, code: number, message: string): Reply {
  return json(status, { jsonrpc: '2.0', id: null, error: { code, message } });
}
