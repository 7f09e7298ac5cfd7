import type { CallClaims, StoredCall } from '../store/call-claim.js';
import type { StoreClient } from '../store/store.client.js';

const BEAT_MS = 1500;
/** Long enough for a beat that waits for the store. Past it, the call's replica counts as lost. */
const ALIVE_MS = 6000;

/** One request's hold on a call's key, from the claim until the outcome is stored. */
export class Claim {
  private timer?: NodeJS.Timeout;
  private ending?: Pick<StoredCall, 'result' | 'expiresAt'>;
  /** Writes go in turn, so that a late beat cannot undo the ending. */
  private saving: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: StoreClient,
    private readonly identity: Pick<StoredCall, 'key' | 'owner' | 'fingerprint'>,
    private readonly windowMs: number,
    /** Beats and retries stop then, even for a handler that never ends. */
    private readonly giveUpAt: number,
  ) {}

  /** Resolves to the call that holds the key, or to nothing if this one does. */
  async take(): Promise<StoredCall | undefined> {
    const holder = await this.store
      .use((store, namespace) =>
        (store as CallClaims).claimCall(namespace, this.state(), Date.now()),
      )
      .catch((error: unknown) => {
        // The claim may have been saved all the same, for a handler that will not run.
        this.ending = { result: null, expiresAt: 0 };
        this.beatLater();
        throw error;
      });
    if (holder.owner !== this.identity.owner) return holder;
    this.beatLater();
    return undefined;
  }

  /** With no result, the outcome is unknown. It never rejects: a failed write is tried again. */
  keep(result: string | null): Promise<unknown> {
    this.ending = { result, expiresAt: Date.now() + this.windowMs };
    return this.save();
  }

  free(): Promise<unknown> {
    this.ending = { result: null, expiresAt: 0 };
    return this.save();
  }

  private state(): StoredCall {
    if (this.ending) return { ...this.identity, aliveUntil: 0, ...this.ending };
    const aliveUntil = Date.now() + ALIVE_MS;
    return { ...this.identity, aliveUntil, result: null, expiresAt: aliveUntil + this.windowMs };
  }

  private save(): Promise<unknown> {
    return (this.saving = this.saving.then(async () => {
      clearTimeout(this.timer);
      const call = this.state();
      const isSaved = await this.store
        .use((store, namespace) => (store as CallClaims).updateCall(namespace, call))
        .then(
          () => true,
          () => false,
        );
      if (!isSaved || call.aliveUntil > 0) this.beatLater();
    }));
  }

  private beatLater(): void {
    if (Date.now() < this.giveUpAt)
      this.timer = setTimeout(() => void this.save(), BEAT_MS).unref();
  }
}
