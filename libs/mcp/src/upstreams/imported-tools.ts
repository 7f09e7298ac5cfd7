import { clip } from '../../../opal/src/failures/safe-text.js';
import { defineTool, type RegisteredTool } from '../../../opal/src/tools/tool.definition.js';
import type { ToolRegistry } from '../../../opal/src/tools/tool.registry.js';
import type { RemoteTool, SkippedTool } from '../connections/connection.js';
import { accessOf, isImported } from './import-policy.js';
import { localName, nameKey } from './local-names.js';
import type { Upstream } from './upstream.js';
import type { Catalog } from './upstream.ledger.js';

export interface ImportedTool {
  upstream: Upstream;
  remoteName: string;
  /** Unchanged, it spares compiling the schema again. */
  signature: string;
  registered: RegisteredTool;
}

/** Keeps the registry's imported tools in step with the catalogs. */
export class ImportedTools {
  private tools: ImportedTool[] = [];
  private unusable = new Map<Upstream, SkippedTool[]>();

  constructor(private readonly registry: ToolRegistry) {}

  of(upstream: Upstream): ImportedTool[] {
    return this.tools.filter((tool) => tool.upstream === upstream);
  }

  unusableOf(upstream: Upstream): SkippedTool[] {
    return this.unusable.get(upstream) ?? [];
  }

  find(name: string): ImportedTool | undefined {
    return this.tools.find(({ registered }) => registered.name === name);
  }

  /** Gives each tool the name that it had, or else one that nothing here or in `others` has. */
  name(
    upstream: Upstream,
    remote: RemoteTool[],
    before: Catalog['tools'],
    others: Catalog[],
  ): Catalog['tools'] {
    const earlier = new Map(before.map((tool) => [tool.name, tool.localName]));
    const kept = remote.flatMap(({ name }) => earlier.get(name) ?? []);
    const take = this.namer([
      ...kept,
      ...others.flatMap(({ tools }) => tools.map((tool) => tool.localName)),
    ]);
    return remote.map((tool) => ({
      ...tool,
      localName: earlier.get(tool.name) ?? take(upstream.name, tool.name),
    }));
  }

  sync(catalogs: [Upstream, Catalog][]): void {
    const known = new Map(this.tools.map((tool) => [tool.signature, tool]));
    const take = this.namer([]);
    const next: ImportedTool[] = [];
    this.unusable = new Map(catalogs.map(([upstream]) => [upstream, []]));

    for (const [upstream, { tools, removed }] of catalogs) {
      for (const tool of tools.filter(
        ({ name }) => isImported(upstream.options, name) && !removed.includes(name),
      )) {
        // The stored name, unless a deploy has brought a local tool of that name since.
        const name = take(upstream.name, tool.localName);
        const signature = JSON.stringify([upstream.name, name, tool]);
        const same = known.get(signature);
        try {
          next.push(
            same?.upstream === upstream
              ? same
              : {
                  upstream,
                  remoteName: tool.name,
                  signature,
                  registered: define(upstream, tool, name),
                },
          );
        } catch (error) {
          this.unusable
            .get(upstream)
            ?.push({
              name: tool.name,
              reason: clip((error as Error).message.replace(/^.*?: |\.\n.*/gs, ''), 300),
            });
        }
      }
    }
    this.replaceWith(next);
  }

  /** All of them at once, so that every replica lists them in one order. */
  private replaceWith(next: ImportedTool[]): void {
    if (
      next.length === this.tools.length &&
      next.every((tool, index) => tool === this.tools[index])
    )
      return;
    for (const { registered } of this.tools) {
      if (this.registry.get(registered.name) === registered) this.registry.remove(registered.name);
    }
    this.tools = next;
    for (const { registered } of next) this.registry.add(registered);
  }

  /** Hands out names that no local tool, no path and none of the given names is in the way of. */
  private namer(reserved: string[]): (upstream: string, remote: string) => string {
    const imported = new Set(this.tools.map(({ registered }) => registered));
    const local = [...this.registry.list(), ...this.registry.list('interaction')].filter(
      (tool) => !imported.has(tool),
    );
    const taken = new Set(
      [
        ...reserved,
        ...local.flatMap(({ name, endpoint }) => [name, endpoint.replace(/^\/tools\//i, '')]),
      ].map(nameKey),
    );
    return (upstream, remote) => {
      const name = localName(upstream, remote, (candidate) => !taken.has(nameKey(candidate)));
      taken.add(nameKey(name));
      return name;
    };
  }
}

function define(upstream: Upstream, tool: RemoteTool, name: string): RegisteredTool {
  const { options } = upstream;
  const registered = defineTool(
    {
      name,
      description: tool.description,
      access: accessOf(options, tool),
      parameters: { jsonSchema: tool.inputSchema },
      authRequirements: tool.authRequirements,
      timeoutMs: options.timeoutMs,
      handler: (parameters, context) => upstream.call(tool, parameters, context),
    },
    `the upstream "${upstream.name}"`,
  );
  return { ...registered, scope: `upstream:${upstream.name}` };
}
