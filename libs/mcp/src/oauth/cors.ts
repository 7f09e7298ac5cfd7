import type { HttpRequest, HttpResponse, Reply } from '../../../opal/src/internal.js';

/** Lets a page read the reply and its challenge. It adds to what the host's own CORS has set. */
export function shareWith(origin: string | undefined, response: HttpResponse): void {
  const append = (name: string, value: string): unknown =>
    response.header(
      name,
      [(response.getHeader(name) as string | string[] | undefined) ?? [], value].flat().join(', '),
    );
  append('vary', 'Origin');
  if (origin === undefined) return;
  if (!response.getHeader('access-control-allow-origin'))
    response.header('access-control-allow-origin', origin);
  append('access-control-expose-headers', 'WWW-Authenticate, Retry-After');
}

export function preflight({ headers }: HttpRequest, methods: string): Reply {
  return {
    status: 204,
    headers: {
      'access-control-allow-methods': methods,
      'access-control-allow-headers': headers['access-control-request-headers'] ?? 'authorization',
      'access-control-max-age': '600',
    },
  };
}
