import { Logger } from '@nestjs/common';
import type { ToolRegistry } from '../../../opal/src/index.js';
import { defineTool, importedSource, type RegisteredTool } from '../../../opal/src/internal.js';
import { clip, printable, quote } from '../../../protocol/src/index.js';
import type { SkippedTool } from '../connections/connection.js';
import { accessOf, isImported } from './import-policy.js';
import type { Upstream } from './upstream.js';
import type { Catalog } from './upstream.ledger.js';

interface ImportedTool {
  upstream: Upstream;
  remoteName: string;
  registered: RegisteredTool;
}

type Attempt = ImportedTool | SkippedTool;

/** Keeps the registry's imported tools in step with the catalogs. */
export class ImportedTools {
  private readonly logger = new Logger('Opal');
  private tools: ImportedTool[] = [];
  /** By each tool's JSON, so that an unchanged schema is not compiled again. */
  private attempts = new Map<Upstream, Map<string, Attempt>>();
  private skipped = new Map<Upstream, SkippedTool[]>();

  constructor(private readonly registry: ToolRegistry) {}

  of(upstream: Upstream): ImportedTool[] {
    return this.tools.filter((tool) => tool.upstream === upstream);
  }

  skippedOf(upstream: Upstream): SkippedTool[] {
    return this.skipped.get(upstream) ?? [];
  }

  find(name: string): ImportedTool | undefined {
    return this.tools.find(({ registered }) => registered.name === name);
  }

  /** The names and paths of the app's own tools and interactions. */
  reservedNames(): string[] {
    const imported = new Set(this.tools.map(({ registered }) => registered));
    return [...this.registry.list(), ...this.registry.list('interaction')]
      .filter((tool) => !imported.has(tool))
      .flatMap(({ name, endpoint }) => [name, endpoint.replace(/^\/tools\//i, '')]);
  }

  sync(catalogs: Map<Upstream, Catalog>): void {
    this.attempts = new Map(
      [...catalogs].map(([upstream, catalog]) => [upstream, this.attemptAll(upstream, catalog)]),
    );
    const all = [...this.attempts.values()].flatMap((attempts) => [...attempts.values()]);
    this.register(all.filter((attempt) => 'registered' in attempt));
    this.skipped = new Map(
      [...this.attempts].map(([upstream, attempts]) => [
        upstream,
        this.reportSkipped(upstream, [...attempts.values()]),
      ]),
    );
  }

  private attemptAll(upstream: Upstream, { tools, removed }: Catalog): Map<string, Attempt> {
    const earlier = this.attempts.get(upstream);
    return new Map(
      tools
        .filter(({ name }) => isImported(upstream.options, name) && !removed.includes(name))
        .map((tool) => {
          const json = JSON.stringify(tool);
          return [json, earlier?.get(json) ?? attempt(upstream, tool)];
        }),
    );
  }

  /** All of them at once, so that every replica lists them in one order. */
  private register(next: ImportedTool[]): void {
    if (next.length === this.tools.length && next.every((tool, at) => tool === this.tools[at]))
      return;
    for (const { registered } of this.tools) {
      if (this.registry.get(registered.name) === registered) this.registry.remove(registered.name);
    }
    this.tools = next;
    for (const { registered } of next) this.registry.add(registered);
  }

  private reportSkipped(upstream: Upstream, attempts: Attempt[]): SkippedTool[] {
    const lineOf = ({ name, reason }: SkippedTool): string =>
      `The tool ${quote(name)} of the upstream "${upstream.name}" is skipped: ${printable(reason)}.`;
    const logged = new Set(this.skippedOf(upstream).map(lineOf));
    const skipped = [...upstream.skipped, ...attempts.filter((attempt) => 'reason' in attempt)];
    for (const line of skipped.map(lineOf)) if (!logged.has(line)) this.logger.warn(line);
    return skipped;
  }
}

function attempt(upstream: Upstream, tool: Catalog['tools'][number]): Attempt {
  const origin = `the upstream "${upstream.name}"`;
  const access = accessOf(upstream.options, tool);
  try {
    const registered = defineTool(
      {
        name: tool.localName,
        description: tool.description,
        title: tool.title,
        annotations: tool.annotations,
        access,
        cache: access === 'read' ? upstream.options.cache : undefined,
        authRequirements: tool.authRequirements,
        timeoutMs: upstream.options.timeoutMs,
        handler: (parameters, context) => upstream.call(tool, parameters, context),
      },
      origin,
      { source: importedSource(tool.inputSchema, origin) },
    );
    return {
      upstream,
      remoteName: tool.name,
      registered: { ...registered, scope: `upstream:${upstream.name}`, isImported: true },
    };
  } catch (error) {
    // The place and the fix are written for the author of a local tool.
    const cause = (error as Error).message.replace(`${origin}: `, '').replace(/\.\n.*$/, '');
    return { name: tool.name, reason: clip(cause, 300) };
  }
}
