import { pauseUntil } from '../time/deadline.js';

/** How long a replica may trust what it read. A constant, so that no two processes disagree. */
export const LEASE_MS = 500;

/** Covers clocks that run at slightly different rates on different hosts. */
const MARGIN_MS = 10;

/** The time from the start of one read of the store. */
export class Lease {
  private readonly monotonicStart = performance.now();
  private readonly wallStart = Date.now();
  private ended = false;

  remaining(): number {
    return this.ended ? 0 : LEASE_MS - this.age();
  }

  end(): void {
    this.ended = true;
  }

  /** Either clock ends it: the monotonic one stands still while a host is suspended. */
  age(): number {
    return Math.max(performance.now() - this.monotonicStart, Date.now() - this.wallStart);
  }
}

/** Resolves once every lease that began before this call has ended, on every replica. */
export function outlastLeases(): Promise<void> {
  return pauseUntil(performance.now() + LEASE_MS + MARGIN_MS);
}
