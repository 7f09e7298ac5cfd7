import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import type { ReadableStream } from 'node:stream/web';
import {
  type HttpRequest,
  type HttpResponse,
  nodeResponse,
  type Reply,
  whenDisconnected,
} from '../../../opal/src/http/exchange.js';

/** The SDK takes the parsed body apart from the request, and has no need of the token. */
export function toWebRequest(request: HttpRequest, response: HttpResponse): Request {
  const headers = new Headers({ accept: 'application/json, text/event-stream' });
  for (const [name, value] of Object.entries(request.headers)) {
    if (name === 'content-type' || name.startsWith('mcp-')) headers.set(name, String(value));
  }
  const controller = new AbortController();
  const web = new Request('http://localhost/mcp', {
    method: 'POST',
    headers,
    signal: controller.signal,
  });
  // A request follows its signal only while something else holds on to it.
  whenDisconnected(response, () => controller.abort(web));
  return web;
}

/** A stream is sent here, through the adapter, so that the headers of the host's hooks stay. */
export async function fromWebResponse(
  web: Response,
  response: HttpResponse,
): Promise<Reply | undefined> {
  const headers = Object.fromEntries([...web.headers].filter(([name]) => name !== 'connection'));
  if (!web.body || !headers['content-type']?.startsWith('text/event-stream')) {
    return { status: web.status, headers, body: (await web.text()) || undefined };
  }
  const stream = Readable.fromWeb(web.body as ReadableStream);
  const raw = nodeResponse(response);
  response.status(web.status);
  for (const [name, value] of Object.entries(headers)) response.header(name, value);
  if (response.raw) response.send(stream as never);
  // Either fails only because the caller has left.
  await (response.raw ? finished(raw) : pipeline(stream, raw)).catch(() => stream.destroy());
  return undefined;
}
