import { DeclarationError } from '../../../opal/src/internal.js';

const LOCAL_HOSTS = ['localhost', '127.0.0.1', '[::1]'];

/**
 * A page's origin must be listed or local. Matching the Host header would not do: after DNS
 * rebinding, the two agree. Clients that are not browsers send no origin.
 */
export function originRule(allowed: readonly string[]): (origin: string | undefined) => boolean {
  const origins = allowed.map((entry) => {
    if (URL.canParse(entry) && /^[^/]+:\/\/[^/*@?#]+\/?$/.test(entry)) {
      // As a browser writes it: with no default port, and in Punycode.
      const { protocol, host } = new URL(entry);
      return `${protocol}//${host}`.toLowerCase();
    }
    throw new DeclarationError(
      'mcp',
      `${JSON.stringify(entry)} in \`allowedOrigins\` is not an origin`,
      'Write it as "https://app.example.com"',
    );
  });
  return (origin) =>
    origin === undefined ||
    origins.includes(origin.toLowerCase()) ||
    (URL.canParse(origin) && LOCAL_HOSTS.includes(new URL(origin).hostname));
}
