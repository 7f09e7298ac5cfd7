import type { Catalog, Level, Scopes, Tool } from '../api/types.js';

export const ADMIN_SCOPE = 'opal:admin';

/** The level that a token has in a scope, as the service reckons it. */
export function levelIn(scopes: Scopes, scope: string): Level {
  const own = Object.hasOwn(scopes, scope) ? scopes[scope] : undefined;
  return own ?? (scope === ADMIN_SCOPE ? undefined : scopes['*']) ?? 'none';
}

export function unlocks(scopes: Scopes, { scope, access }: Tool): boolean {
  return access !== 'public' && ['write', access].includes(levelIn(scopes, scope));
}

/** Those that something asks for, and those that the token names all the same. */
export function knownScopes({ tools, interactions, resources }: Catalog, held: Scopes): string[] {
  const isLinked = (uri: string): boolean => tools.some(({ uiResource }) => uiResource === uri);
  const all = new Set([
    ...[...tools, ...interactions]
      .filter(({ access }) => access !== 'public')
      .map(({ scope }) => scope),
    ...resources.flatMap(({ uri, scope }) => scope ?? (isLinked(uri) ? [] : 'default')),
    ...Object.keys(held),
  ]);
  return [...all].filter((scope) => scope !== '*' && scope !== ADMIN_SCOPE).sort();
}
