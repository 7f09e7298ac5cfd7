import { Server as HttpServer, type ServerResponse } from 'node:http';
import { Server as HttpsServer } from 'node:https';
import type { Socket } from 'node:net';

/**
 * Watches a server, and returns a function that lets its connections go. A closing server drops only
 * those that are idle at that instant, and waits for the others for as long as their clients keep
 * them: also for one that never sent a byte, which `fetch` leaves behind after an abort.
 */
export function watchConnections(server: unknown): () => void {
  if (!(server instanceof HttpServer || server instanceof HttpsServer)) return () => {};
  const sockets = new Set<Socket>();
  const watch = (socket: Socket): void => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
  };
  // Over TLS only the second counts its bytes without the handshake.
  server.on('connection', watch).on('secureConnection', watch);

  return () => {
    server.prependListener('request', (_request, response: ServerResponse) => {
      response.shouldKeepAlive = false;
    });
    // For the requests that are under way. Zero would mean no limit.
    server.keepAliveTimeout = 1;
    // Not at once, since a client that has just connected is about to speak.
    const sweep = setInterval(() => {
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
      if (!server.listening && sockets.size === 0) clearInterval(sweep);
    }, 500).unref();
  };
}
