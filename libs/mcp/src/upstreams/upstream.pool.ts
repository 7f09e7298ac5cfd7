import { isDeepStrictEqual } from 'node:util';
import {
  Inject,
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { DeclarationError } from '../../../opal/src/failures/declaration-error.js';
import { printable, quote } from '../../../opal/src/failures/safe-text.js';
import { withDeadline } from '../../../opal/src/time/deadline.js';
import { ToolRegistry } from '../../../opal/src/tools/tool.registry.js';
import type { RemoteList, SkippedTool } from '../connections/connection.js';
import { MCP_OPTIONS, type McpOptions, type UpstreamOptions } from '../mcp.options.js';
import { type Peers, PEERS } from '../peers.js';
import { isImported } from './import-policy.js';
import { ImportedTools } from './imported-tools.js';
import { Upstream } from './upstream.js';
import { readConfiguredUpstreams } from './upstream.input.js';
import { type Catalog, type Ledger, UpstreamLedger } from './upstream.ledger.js';

const TICK_MS = 1000;
/** Start-up waits this long for an upstream whose tools it has never seen. */
const FIRST_LIST_MS = 3000;
const RETRY_SECONDS = 5;
const MIN_KEY_LENGTH = 32;

interface Member {
  upstream: Upstream;
  refreshAt: number;
  refreshing?: Promise<void>;
  /** The latest list, which stands in for the stored one while the store is away. */
  unsaved?: RemoteList;
  skipped: SkippedTool[];
}

/** Keeps this process's upstreams, and their tools, in step with the ledger and with their lists. */
@Injectable()
export class UpstreamPool implements OnApplicationBootstrap, OnApplicationShutdown {
  readonly imported: ImportedTools;
  private readonly logger = new Logger('Opal');
  private readonly configured: UpstreamOptions[];
  private members: Member[] = [];
  private syncing: Promise<unknown> = Promise.resolve();
  private timer?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    @Inject(MCP_OPTIONS) private readonly options: McpOptions,
    @Inject(PEERS) private readonly peers: Peers,
    private readonly ledger: UpstreamLedger,
    registry: ToolRegistry,
  ) {
    if (options.encryptionKey && options.encryptionKey.length < MIN_KEY_LENGTH) {
      throw new DeclarationError(
        'mcp',
        `\`encryptionKey\` has fewer than ${MIN_KEY_LENGTH} characters`,
        'Make one with `openssl rand -hex 32`',
      );
    }
    this.configured = readConfiguredUpstreams(options.upstreams ?? [], options.allowedHosts);
    this.imported = new ImportedTools(registry);
  }

  get upstreams(): Upstream[] {
    return this.members.map(({ upstream }) => upstream);
  }

  skippedOf(upstream: Upstream): SkippedTool[] {
    return [
      ...(this.members.find((member) => member.upstream === upstream)?.skipped ?? []),
      ...this.imported.unusableOf(upstream),
    ];
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.ledger.reload().catch(() => {});
    await this.sync();
    const unseen = this.members.filter(({ upstream }) => !catalogOf(this.ledger.current, upstream));
    const lists = new Map(unseen.map((member) => [member, member.upstream.list()]));
    // In the order of the configuration, so that a name goes to the first that has it, not the fastest.
    const late = Promise.allSettled(lists.values());
    await withDeadline(late, FIRST_LIST_MS, () => new Error()).catch(() => {});
    for (const [member, list] of lists) {
      const saved = this.refresh(member, list);
      if (member.upstream.health !== 'unknown') await saved;
    }
    this.tick();
  }

  async onApplicationShutdown(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.syncing;
    await Promise.all(this.members.map(({ upstream }) => upstream.close()));
  }

  async create(options: UpstreamOptions, source: Upstream['source']): Promise<Upstream> {
    const { allowedHosts, encryptionKey } = this.options;
    const upstream: Upstream = new Upstream(options, source, {
      peers: await this.peers.forUpstreams(),
      allowedHosts,
      encryptionKey,
      onListChanged: () =>
        this.members
          .filter((member) => member.upstream === upstream)
          .forEach((member) => (member.refreshAt = 0)),
    });
    return upstream;
  }

  /** Writes an upstream's latest list into a ledger. */
  record(ledger: Ledger, upstream: Upstream, list: RemoteList): void {
    const { name, target, options } = upstream;
    const before = catalogOf(ledger, upstream);
    const others = ledger.catalogs.filter(
      (catalog) =>
        catalog.upstream !== name &&
        [...this.configured, ...ledger.added].some((known) => known.name === catalog.upstream),
    );
    const tools = this.imported.name(
      upstream,
      list.tools.filter((tool) => isImported(options, tool.name)),
      before?.tools ?? [],
      others,
    );
    const catalog = { upstream: name, target, tools, removed: before?.removed ?? [] };
    const index = ledger.catalogs.findIndex((old) => old.upstream === name);
    ledger.catalogs[index < 0 ? ledger.catalogs.length : index] = catalog;
  }

  /** Applies the ledger. `joined` is an upstream that is connected and listed already. */
  sync(joined?: { upstream: Upstream; list: RemoteList }): Promise<void> {
    const done = this.syncing.then(() => this.apply(joined));
    this.syncing = done.catch(() => {});
    return done;
  }

  private async apply(joined?: { upstream: Upstream; list: RemoteList }): Promise<void> {
    const candidates = [...this.members];
    if (joined)
      candidates.unshift({
        upstream: joined.upstream,
        refreshAt: dueIn(joined.upstream.options.refreshSeconds),
        skipped: joined.list.skipped,
      });
    const added = this.ledger.current.added.filter(
      ({ name }) => !this.configured.some((own) => own.name === name),
    );
    const members: Member[] = [];
    for (const options of this.isClosed ? [] : [...this.configured, ...added]) {
      const source = this.configured.includes(options) ? 'configuration' : 'admin';
      members.push(
        candidates.find(({ upstream }) => isSame(upstream.options, options)) ?? {
          upstream: await this.create(options, source),
          refreshAt: 0,
          skipped: [],
        },
      );
    }
    this.members = members;

    const view = structuredClone(this.ledger.current);
    for (const { upstream, unsaved } of members) if (unsaved) this.record(view, upstream, unsaved);
    this.imported.sync(
      members.flatMap(({ upstream }): [Upstream, Catalog][] =>
        [catalogOf(view, upstream)].flatMap((catalog) => (catalog ? [[upstream, catalog]] : [])),
      ),
    );
    for (const gone of candidates.filter((member) => !members.includes(member)))
      void gone.upstream.close();
  }

  /** Looks for other replicas' changes, and refreshes the lists that are due. */
  private tick(): void {
    if (this.isClosed) return;
    for (const member of this.members) {
      if (!member.refreshing && member.refreshAt <= performance.now())
        void this.refresh(member, member.upstream.list());
    }
    this.timer = setTimeout(() => {
      void this.ledger
        .reload()
        .then(
          (hasNews) => (hasNews ? this.sync() : undefined),
          () => {},
        ) // The store is away, which is logged already.
        .catch((error: Error) =>
          this.logger.error(`Upstreams could not be loaded: ${printable(error.message)}`),
        )
        .then(() => this.tick());
    }, TICK_MS).unref();
  }

  private refresh(member: Member, listing: Promise<RemoteList>): Promise<void> {
    member.refreshAt = dueIn(member.upstream.options.refreshSeconds);
    return (member.refreshing = listing
      .then((list) => this.save(member, list))
      .catch(() => void (member.refreshAt = Math.min(member.refreshAt, dueIn(RETRY_SECONDS))))
      .finally(() => (member.refreshing = undefined)));
  }

  private async save(member: Member, list: RemoteList): Promise<void> {
    const { upstream } = member;
    const before = this.skippedOf(upstream);
    Object.assign(member, { skipped: list.skipped, unsaved: list });
    await this.ledger
      .change((ledger) => {
        // Another replica may have removed it while it was being listed.
        if (
          upstream.source === 'configuration' ||
          ledger.added.some((stored) => isSame(stored, upstream.options))
        )
          this.record(ledger, upstream, list);
      })
      .then(
        () => (member.unsaved = undefined),
        () => {},
      );
    await this.sync();
    for (const { name, reason } of this.skippedOf(upstream).filter(
      (now) => !before.some((old) => isDeepStrictEqual(old, now)),
    )) {
      this.logger.warn(
        `The tool ${quote(name)} of the upstream "${upstream.name}" is skipped: ${printable(reason)}.`,
      );
    }
  }
}

export function catalogOf({ catalogs }: Ledger, { name, target }: Upstream): Catalog | undefined {
  return catalogs.find((catalog) => catalog.upstream === name && catalog.target === target);
}

function isSame(one: object, other: object): boolean {
  return one === other || JSON.stringify(one) === JSON.stringify(other);
}

function dueIn(seconds = 60): number {
  return performance.now() + seconds * 1000;
}
