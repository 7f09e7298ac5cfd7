import type { Failure } from '../../../opal/src/internal.js';

const AT_ONCE = 4;
const MAX_REPLY_MIB = 16;

export const BATCH_IS_FULL: Failure = {
  status: 413,
  code: 'batch_full',
  detail: `This call did not run, since the reply to its batch has reached ${MAX_REPLY_MIB} MiB. Send it again in another request.`,
};

/** Bounds what one batch holds in memory: its messages take turns, until the reply is full. */
export class BatchTurns {
  private running = 0;
  private bytes = 0;
  private readonly waiting: (() => void)[] = [];

  /** Resolves to nothing if the work was not started. */
  async take<T>(work: () => T | Promise<T>, bytesOf: (done: T) => number): Promise<T | undefined> {
    if (this.running < AT_ONCE) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      if (this.bytes >= MAX_REPLY_MIB * 2 ** 20) return undefined;
      const done = await work();
      this.bytes += bytesOf(done);
      return done;
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
