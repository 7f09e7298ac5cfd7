import type { IncomingMessage, Server } from 'node:http';
import type { INestApplication } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  RESOURCE_SERVER,
  type ResourceServer,
} from '../../../libs/mcp/src/oauth/resource-server.js';
import {
  type Authentication,
  bearerOf,
  problem,
  refusalOf,
  send,
  TokenVerifier,
} from '../../../libs/opal/src/internal.js';

export const LIMITS = {
  bodyBytes: 4 * 2 ** 20,
  /** The most that is read before the token has been checked. */
  uncheckedBytes: 64 * 2 ** 10,
  headersMs: 10_000,
  requestMs: 30_000,
  /** From a signal, until requests that are still arriving are cut off. */
  uploadGraceMs: 2000,
  /** From a signal, until running calls are. That leaves time to end programs and save activity. */
  callGraceMs: 20_000,
  /** Orchestrators kill at 30 seconds. */
  exitMs: 29_000,
};

export function limitedAdapter(limits: typeof LIMITS = LIMITS): FastifyAdapter {
  const options = {
    bodyLimit: limits.bodyBytes,
    requestTimeout: limits.requestMs,
    http: { headersTimeout: limits.headersMs, connectionsCheckingInterval: limits.headersMs / 10 },
  };
  return new FastifyAdapter(options);
}

/** Checks the token of a large request before its body is read. No tool here is public. */
export function refuseLargeBodiesEarly(app: INestApplication): void {
  const verifier = app.get(TokenVerifier);
  const resourceServer = app.get<ResourceServer | null>(RESOURCE_SERVER);
  const fastify = (app.getHttpAdapter() as FastifyAdapter).getInstance();
  fastify.addHook('onRequest', async (request, reply) => {
    const { headers } = request;
    const length = headers['transfer-encoding'] ? Infinity : Number(headers['content-length'] ?? 0);
    if (length <= LIMITS.uncheckedBytes) return;
    const oauth = /^\/mcp\/?(?:\?|$)/.test(request.url) ? resourceServer : null;
    const secret = bearerOf(request);
    let verdict: Authentication = secret ? await verifier.verify(secret) : { status: 'missing' };
    if (oauth && verdict.status === 'unknown') verdict = await oauth.identify(request);
    const refusal = refusalOf(verdict);
    if (!refusal) return;
    oauth?.share(request, reply);
    send(reply, oauth?.withSignIn(problem(refusal)) ?? problem(refusal));
    return reply;
  });
}

/** Returns a function that closes the app within the limits. A closing server times nothing out. */
export function boundedClose(
  app: INestApplication,
  limits: typeof LIMITS = LIMITS,
): () => Promise<void> {
  const server = app.getHttpServer() as Server;
  const latest = new Map<IncomingMessage['socket'], IncomingMessage | undefined>();
  server.on('connection', (socket) =>
    latest.set(
      socket.once('close', () => latest.delete(socket)),
      undefined,
    ),
  );
  server.on('request', (request, response) => {
    latest.set(request.socket, request);
    response.once(
      'finish',
      () => latest.get(request.socket) === request && latest.set(request.socket, undefined),
    );
  });

  return async () => {
    const timers = [
      setInterval(() => {
        for (const [socket, request] of latest) if (!request?.complete) socket.destroy();
      }, limits.uploadGraceMs),
      setTimeout(() => server.closeAllConnections(), limits.callGraceMs),
    ];
    await app.close().finally(() => timers.forEach(clearTimeout));
  };
}
