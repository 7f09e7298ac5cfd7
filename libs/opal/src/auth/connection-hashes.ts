import { hashSecret } from '../tokens/secret.js';

/**
 * The hash of the secret that each connection sent last, since a client sends the same one again and
 * again. It holds no verdict: that is reached anew for each request.
 */
export class ConnectionHashes {
  private readonly last = new WeakMap<object, { secret: string; hash: string }>();

  hashOf(secret: string, connection: object): string {
    const last = this.last.get(connection);
    if (last && isSame(secret, last.secret)) return last.hash;
    const hash = hashSecret(secret);
    this.last.set(connection, { secret, hash });
    return hash;
  }
}

/**
 * Takes as long whatever the other secret is, since a proxy's connection serves many callers.
 * `timingSafeEqual` needs two buffers, which would cost more than the hash.
 */
function isSame(sent: string, other: string): boolean {
  let difference = sent.length ^ other.length;
  const compared = difference === 0 ? other : sent;
  for (let index = 0; index < sent.length; index++)
    difference |= sent.charCodeAt(index) ^ compared.charCodeAt(index);
  return difference === 0;
}
