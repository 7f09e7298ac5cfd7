import { OWN_USER_AGENT } from '../../../../libs/protocol/src/index.js';
import { CommandError } from '../command-error.js';

const MAX_MIB = 8;
const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there',
  ENOTFOUND: 'the host name is unknown',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  ERR_SSL_WRONG_VERSION_NUMBER: 'the port does not speak HTTPS',
};

export interface Request {
  timeoutMs: number;
  method?: string;
  token?: string;
  headers?: Record<string, string>;
  json?: string;
}

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
  hasByteOrderMark: boolean;
}

/** No whole reply came. */
export class RequestError extends CommandError {
  constructor(
    override readonly code: 'unreachable' | 'timeout' | 'too_large',
    message: string,
  ) {
    super(code, message);
  }
}

/** The command line's one way to the network: bounded in time and size, and never redirected. */
export async function request(url: URL, options: Request): Promise<Reply> {
  const { timeoutMs, method, token, headers, json } = options;
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(url, {
      method,
      body: json,
      signal,
      redirect: 'manual',
      headers: {
        'user-agent': OWN_USER_AGENT,
        accept: 'application/json',
        ...(json && { 'content-type': 'application/json' }),
        ...(token && { authorization: `Bearer ${token}` }),
        ...headers,
      },
    });
    const text = await readBody(response, url);
    return {
      status: response.status,
      headers: response.headers,
      text: text.replace(/^\ufeff/, ''),
      hasByteOrderMark: text.startsWith('\ufeff'),
    };
  } catch (error) {
    if (error instanceof RequestError) throw error;
    throw signal.aborted
      ? new RequestError('timeout', `${shown(url)} did not answer within ${timeoutMs / 1000} s.`)
      : new RequestError(
          'unreachable',
          `${shown(url)} cannot be reached: ${causeOf(error as Error)}.`,
        );
  }
}

/** Without credentials or query, either of which may hold a secret. */
export function shown(url: URL): string {
  return url.origin + url.pathname;
}

/** Words a redirect, and returns nothing for any other reply. */
export function describeRedirect({ status, headers }: Reply, from: URL): string | undefined {
  if (status < 300 || status >= 400) return undefined;
  const location = headers.get('location');
  const isKnown = location && URL.canParse(location, from.href);
  return `${shown(from)} redirects (status ${status})${isKnown ? ` to ${shown(new URL(location, from))}` : ''}.`;
}

/** Counts what has been decompressed, which no header tells. */
async function readBody({ body }: Response, url: URL): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_MIB * 2 ** 20)
      throw new RequestError(
        'too_large',
        `The reply of ${shown(url)} is larger than ${MAX_MIB} MiB.`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function causeOf(error: Error): string {
  const { code = '', message } = (error.cause ?? error) as NodeJS.ErrnoException;
  return CAUSES[code] ?? (message.split('\n', 1)[0] || code);
}
