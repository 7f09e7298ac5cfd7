import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { StoredAuditEntry } from '../../../opal/src/store/activity.js';
import { StoreClient } from '../../../opal/src/store/store.client.js';
import type { RemoteTool } from '../connections/connection.js';
import type { SealedUpstream } from './sealed-credentials.js';

const KEY = 'upstreams';

/** What is remembered of one upstream, whether it was configured or added. */
export interface Catalog {
  upstream: string;
  /** Tells a namesake with another address apart. */
  target: string;
  /** The last known list, with the name that each has here. */
  tools: (RemoteTool & { localName: string })[];
  /** The remote names of tools that an admin has taken out. */
  removed: string[];
}

/** One document, so that replicas which import at once cannot give one name twice. */
export interface Ledger {
  added: SealedUpstream[];
  catalogs: Catalog[];
}

/** Changes the ledger in place, and may return an entry for the audit log. It may throw to refuse. */
export type LedgerEdit = (ledger: Ledger) => StoredAuditEntry | void;

/** This replica's copy of what the store holds on upstreams. */
@Injectable()
export class UpstreamLedger {
  current: Ledger = parse(undefined);
  private version?: string;
  /** Reads and writes take turns, so that an older answer never replaces a newer one. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly store: StoreClient) {}

  /** Says whether there was news. */
  reload(): Promise<boolean> {
    return this.inTurn(async () => {
      const found = await this.store.use((store, namespace) =>
        store.readDocument(namespace, KEY, this.version),
      );
      if (found?.version === this.version) return false;
      this.current = parse(found?.text ?? undefined);
      this.version = found?.version;
      return true;
    });
  }

  change(edit: LedgerEdit): Promise<void> {
    return this.inTurn(async () => {
      let result: { ledger: Ledger } | { refusal: Error } | undefined;
      await this.store.use((store, namespace) =>
        store.changeDocument(namespace, KEY, (stored) => {
          const ledger = parse(stored);
          try {
            const audit = edit(ledger) ?? undefined;
            result = { ledger };
            const text = JSON.stringify(ledger);
            return text === stored && !audit ? undefined : { version: randomUUID(), text, audit };
          } catch (refusal) {
            // Thrown from here, it would pass for a fault of the store.
            result = { refusal: refusal as Error };
            return undefined;
          }
        }),
      );
      if (result && 'refusal' in result) throw result.refusal;
      if (result) this.current = result.ledger;
    });
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => {});
    return done;
  }
}

function parse(text: string | undefined): Ledger {
  return text === undefined ? { added: [], catalogs: [] } : (JSON.parse(text) as Ledger);
}
