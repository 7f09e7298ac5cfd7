import {
  type Authentication,
  type Failure,
  type HttpResponse,
  nodeResponse,
} from '../../../opal/src/internal.js';

/** For each token, and for all callers with none together. */
const MAX_STREAMS = 100;

/** Counts the open subscriptions, so that no caller can hold all of a replica's sockets. */
export class StreamCounts {
  private readonly open = new Map<string | undefined, number>();

  /** Counts the response until it closes, or says why it cannot be a stream. */
  admit(authentication: Authentication, response: HttpResponse): Failure | undefined {
    const id = authentication.status === 'valid' ? authentication.token.id : undefined;
    if ((this.open.get(id) ?? 0) >= MAX_STREAMS) {
      return {
        status: 429,
        code: 'rate_limited',
        detail: `${id ? 'This token has' : 'Callers with no token have'} ${MAX_STREAMS} subscriptions open, which is the limit. Close one first.`,
        headers: { 'retry-after': '60' },
      };
    }
    const raw = nodeResponse(response);
    if (raw.destroyed) return undefined;
    this.add(id, 1);
    raw.once('close', () => this.add(id, -1));
    return undefined;
  }

  private add(id: string | undefined, change: number): void {
    const count = (this.open.get(id) ?? 0) + change;
    if (count > 0) this.open.set(id, count);
    else this.open.delete(id);
  }
}
