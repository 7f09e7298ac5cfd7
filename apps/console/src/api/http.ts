/** Taken from the browser's own address, so it is right behind any prefix or proxy. */
export const BASE_URL = new URL('.', location.href).href.replace(/\/$/, '');

export interface Exchange {
  status: number;
  milliseconds: number;
  /** Parsed if it is JSON. */
  body: unknown;
}

export async function send(
  method: string,
  path: string,
  token: string,
  body?: unknown,
): Promise<Exchange> {
  if (!/^[ -~]*$/.test(token)) throw new Error('A token has only ASCII letters, digits and signs.');
  const startedAt = performance.now();
  const response = await fetch(BASE_URL + path, {
    method,
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body !== undefined && { 'content-type': 'application/json' }),
    },
    body: JSON.stringify(body),
    redirect: 'error',
  }).catch(() => {
    throw new Error('The service could not be reached.');
  });
  const text = await response.text();
  return {
    status: response.status,
    milliseconds: Math.round(performance.now() - startedAt),
    body: parseOrKeep(text),
  };
}

export function parseOrKeep(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function failureOf({ status, body }: Exchange): Error {
  const detail = (body as { detail?: unknown } | null)?.detail;
  return new Error(
    typeof detail === 'string' ? detail : `The service answered with status ${status}.`,
  );
}
