import { hash } from 'node:crypto';
import { TOOL_NAME } from '../../../protocol/src/index.js';
import type { RemoteTool } from '../connections/connection.js';
import type { Catalog } from './upstream.ledger.js';

export type Draft = Omit<Catalog, 'tools'> & { tools: (RemoteTool & { localName?: string })[] };

/**
 * Gives each tool a name that is none of `reserved`: the one that it had, else its remote name, else
 * a mapped one. Between equal claims the earlier catalog wins. The order of a list has no say.
 */
export function nameTools(drafts: Draft[], reserved: string[]): Catalog[] {
  const taken = new Set(reserved.map(keyOf));
  const isFree = (name: string): boolean => TOOL_NAME.test(name) && !taken.has(keyOf(name));
  const names = new Map<RemoteTool, string>();
  const tools = drafts.flatMap(({ upstream, tools }) =>
    tools
      .toSorted((one, other) => (one.name < other.name ? -1 : 1))
      .map((tool) => ({ upstream, tool })),
  );
  const rounds: ((entry: (typeof tools)[number]) => string | undefined)[] = [
    ({ tool }) => tool.localName,
    ({ tool }) => tool.name,
    ({ upstream, tool }) => mappedName(upstream, tool.name, isFree),
  ];
  for (const propose of rounds) {
    for (const entry of tools.filter(({ tool }) => !names.has(tool))) {
      const name = propose(entry);
      if (name === undefined || !isFree(name)) continue;
      names.set(entry.tool, name);
      taken.add(keyOf(name));
    }
  }
  return drafts.map((draft) => ({
    ...draft,
    tools: draft.tools.map((tool) => ({ ...tool, localName: names.get(tool) as string })),
  }));
}

/** Names that differ only in this way would share a route or an alias. */
function keyOf(name: string): string {
  return name.toLowerCase().replaceAll('_', '-');
}

function mappedName(upstream: string, remote: string, isFree: (name: string) => boolean): string {
  const whole = `${upstream}_${remote}`;
  if (isFree(whole)) return whole;
  // A name that lost characters could be another tool's too, whichever of them came first.
  const stem = whole
    .replace(/[^\w-]+/g, '_')
    .replace(/^(?![a-z])/i, 'x')
    .slice(0, 55);
  for (let attempt = 0; ; attempt++) {
    const name = `${stem}_${hash('sha256', `${attempt} ${upstream} ${remote}`).slice(0, 8)}`;
    if (isFree(name)) return name;
  }
}
