export const ADMIN_TOKEN = 'admin-token-for-tests-0123456789abcdef';

export interface RequestOptions {
  token?: string;
  /** Sent as JSON, unless it is text. */
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

/** Plain HTTP to a module mounted at `url`. */
export function httpClient(url: string) {
  async function request(
    method: string,
    path: string,
    { token, body, headers, signal }: RequestOptions = {},
  ) {
    const response = await fetch(url + path, {
      method,
      signal,
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text && response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : undefined,
    };
  }

  const admin = (method: string, path: string, body?: unknown) =>
    request(method, `/admin${path}`, { token: ADMIN_TOKEN, body });

  return {
    url,
    request,
    admin,
    call: (tool: string, parameters: unknown = {}, token?: string) =>
      request('POST', `/tools/${tool}`, { token, body: { parameters } }),
    /** Creates a stored token, and returns it with its `id` and `secret`. */
    async issue(scopes: Record<string, string>, fields: object = {}) {
      const reply = await admin('POST', '/tokens', { name: 'test', scopes, ...fields });
      if (reply.status !== 201) throw new Error(`No token was made: ${reply.text}`);
      return reply.body as { id: string; secret: string; [field: string]: any };
    },
  };
}
