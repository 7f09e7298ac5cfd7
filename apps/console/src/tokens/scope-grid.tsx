import type { JSX } from 'preact';
import type { Catalog, Level, Scopes } from '../api/types.js';
import { ADMIN_SCOPE, knownScopes, levelIn, unlocks } from './rights.js';

const LEVELS: [Level, string][] = [
  ['none', 'None'],
  ['read', 'Read'],
  ['write', 'Write'],
];
const MAX_SHOWN = 40;

interface Props {
  catalog: Catalog;
  initial: Scopes;
  scopes: Scopes;
  onChange: (scopes: Scopes) => void;
}

export function ScopeGrid({ catalog, initial, scopes, onChange }: Props): JSX.Element {
  const callable = [...catalog.tools, ...catalog.interactions];
  const unlocked = callable.filter((tool) => unlocks(scopes, tool));
  const countIn = (scope: string): string =>
    plural(callable.filter((tool) => tool.scope === scope && tool.access !== 'public').length);
  const rows = [
    { scope: '*', title: 'All scopes', note: 'Also those added later, unless set below' },
    ...knownScopes(catalog, initial).map((scope) => ({
      scope,
      title: scope,
      note: countIn(scope),
    })),
    { scope: ADMIN_SCOPE, title: 'Admin API', note: 'This console. Write can create any token' },
  ];

  function choose(scope: string, level: Level): void {
    const { [scope]: _replaced, ...others } = scopes;
    // "None" is worth keeping only where it overrides `*`.
    const isNeeded = level !== 'none' || (scope !== '*' && levelIn(others, scope) !== 'none');
    onChange(isNeeded ? { ...others, [scope]: level } : others);
  }

  return (
    <fieldset class="field">
      <legend>Permissions</legend>
      <div class="scope-grid">
        {rows.map(({ scope, title, note }) => (
          <div key={scope} role="radiogroup" aria-label={title}>
            <span>
              {title}
              <small>{note}</small>
            </span>
            <span class="segments">
              {LEVELS.map(([level, label]) => (
                <label key={level} class={level}>
                  <input
                    type="radio"
                    name={`scope ${scope}`}
                    checked={levelIn(scopes, scope) === level}
                    onChange={() => choose(scope, level)}
                  />
                  {label}
                </label>
              ))}
            </span>
          </div>
        ))}
      </div>
      <div class="unlocked" role="status">
        <span class="muted">Unlocks {plural(unlocked.length)}</span>
        {unlocked.slice(0, MAX_SHOWN).map(({ name }) => (
          <code key={name}>{name}</code>
        ))}
        {unlocked.length > MAX_SHOWN && (
          <span class="muted">and {unlocked.length - MAX_SHOWN} more</span>
        )}
      </div>
    </fieldset>
  );
}

function plural(count: number): string {
  return `${count} ${count === 1 ? 'tool' : 'tools'}`;
}
