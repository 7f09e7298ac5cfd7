import type { CallEnvelope } from './call.js';
import { isRecord } from './json.js';
import type { Manifest } from './manifest.js';

/** Our command line sends it, so that a service does not take its look at discovery for a Sync. */
export const OWN_USER_AGENT = 'nestjs-opal';

export interface OpalReply<Body = unknown> {
  status: number;
  headers: Headers;
  /** Parsed if it is JSON, and otherwise the text. */
  body: Body;
}

export interface RequestOptions {
  token?: string;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Appends an endpoint to the discovery URL less its last segment, as Opal does. */
export function resolveEndpoint(discoveryUrl: string | URL, endpoint: string): URL {
  const { origin, pathname } = new URL(discoveryUrl);
  return new URL(
    origin + pathname.slice(0, pathname.lastIndexOf('/')) + endpoint.replace(/^\/?/, '/'),
  );
}

/** Speaks to a tool service as Opal does: no token for discovery, and no redirect followed. */
export class OpalClient {
  constructor(
    readonly discoveryUrl: string,
    private readonly send: typeof fetch = fetch,
    private readonly parse: (json: string) => unknown = JSON.parse,
  ) {}

  async discover(signal?: AbortSignal): Promise<Manifest> {
    const { status, body } = await this.exchange(this.discoveryUrl, { signal });
    if (status !== 200) throw new Error(`Discovery answered with status ${status}.`);
    if (!isRecord(body) || !Array.isArray(body.functions))
      throw new Error('Discovery has no list of `functions`.');
    return body as unknown as Manifest;
  }

  call(endpoint: string, envelope: CallEnvelope, options: RequestOptions = {}): Promise<OpalReply> {
    const threadId = envelope.chat_metadata?.thread_id;
    const headers = { ...(threadId && { 'x-opal-thread-id': threadId }), ...options.headers };
    return this.post(endpoint, envelope, { ...options, headers });
  }

  post(
    endpoint: string,
    body: object,
    { token, headers, signal }: RequestOptions = {},
  ): Promise<OpalReply> {
    return this.exchange(resolveEndpoint(this.discoveryUrl, endpoint), {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
      body: JSON.stringify(body),
      signal,
    });
  }

  private async exchange(url: string | URL, init: RequestInit): Promise<OpalReply> {
    const response = await this.send(url, { ...init, redirect: 'manual' });
    return {
      status: response.status,
      headers: response.headers,
      body: parseOrKeep(await response.text(), this.parse),
    };
  }
}

function parseOrKeep(text: string, parse: (json: string) => unknown): unknown {
  try {
    return parse(text);
  } catch {
    return text;
  }
}
