import { Injectable } from '@nestjs/common';
import type { Failure, FailureException } from '../failures/failure.js';
import type { RateLimit } from '../store/opal-store.js';
import { StoreClient } from '../store/store.client.js';

/** Counts a token's calls in the store, so that all replicas share one budget. */
@Injectable()
export class RateLimiter {
  constructor(private readonly store: StoreClient) {}

  /** Takes one call from the budget. Resolves to why the call is refused, or to nothing. */
  async spend(
    tokenId: string,
    { limit, windowSeconds }: RateLimit,
    waitedMs: number,
  ): Promise<Failure | undefined> {
    const now = Date.now();
    const windowMs = windowSeconds * 1000;
    try {
      const { count, startedAt } = await this.store.use(async (store, namespace) => {
        // Read in here, where a reply that is no window counts as a fault of the store.
        const { count, startedAt } = await store.countCall(namespace, tokenId, { now, windowMs });
        return { count, startedAt };
      }, waitedMs);
      if (count <= limit) return undefined;
      const seconds = Math.min(
        windowSeconds,
        Math.max(1, Math.ceil((startedAt + windowMs - now) / 1000)),
      );
      return {
        status: 429,
        code: 'rate_limited',
        detail: `This token has used its budget of ${limit} per ${windowSeconds} s. Try again in ${seconds} s.`,
        headers: { 'retry-after': String(seconds) },
      };
    } catch (error) {
      return (error as FailureException).failure;
    }
  }
}
