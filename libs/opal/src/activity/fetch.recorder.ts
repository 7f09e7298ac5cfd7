import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Injectable } from '@nestjs/common';
import { OWN_USER_AGENT } from '../../../protocol/src/index.js';
import { StoreClient } from '../store/store.client.js';
import type { PreparedManifest } from '../tools/manifest.js';

const KEY = 'discovery';
/** Anybody can fetch discovery, and that must not make the store write more often than this. */
const SPACING_MS = 10_000;

export interface ManifestFetch {
  etag: string;
  at: string;
  /** A record that an earlier version wrote has none. */
  signatures?: Readonly<Record<string, string>>;
}

/**
 * Remembers which manifest was last fetched. It is in the store, since a deploy is what changes it.
 * It does so with the admin API off too, since a replica that has it on may share the store.
 */
@Injectable()
export class FetchRecorder {
  private last?: { etag: string; time: number };
  private saving?: Promise<void>;

  constructor(private readonly store: StoreClient) {}

  note({ etag, signatures }: PreparedManifest, headers: IncomingHttpHeaders): void {
    // Somebody looking, in a browser or with our command line, has not synced anything.
    if (headers['sec-fetch-mode'] === 'navigate' || headers['user-agent'] === OWN_USER_AGENT)
      return;
    const time = performance.now();
    if (this.last?.etag === etag && time - this.last.time < SPACING_MS) return;
    this.last = { etag, time };
    const text = JSON.stringify({
      etag,
      at: new Date().toISOString(),
      signatures: signatures(),
    } satisfies ManifestFetch);
    this.saving = this.store
      .use((store, namespace) =>
        store.changeDocument(namespace, KEY, () => ({ version: randomUUID(), text })),
      )
      .catch(() => {});
  }

  async lastFetch(): Promise<ManifestFetch | undefined> {
    await this.saving;
    const found = await this.store.use((store, namespace) => store.readDocument(namespace, KEY));
    return found?.text ? (JSON.parse(found.text) as ManifestFetch) : undefined;
  }
}
