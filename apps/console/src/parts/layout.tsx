import type { ComponentChildren, JSX } from 'preact';
import type { Pages } from '../api/hooks.js';

export function PageHeader({
  title,
  lead,
  children,
}: {
  title: string;
  lead: string;
  children?: ComponentChildren;
}): JSX.Element {
  return (
    <div class="page-header">
      <div>
        <h1>{title}</h1>
        <p>{lead}</p>
      </div>
      {children}
    </div>
  );
}

export function Badge({
  tone,
  children,
}: {
  tone?: 'good' | 'warn' | 'bad' | 'info';
  children: ComponentChildren;
}): JSX.Element {
  return <span class={`badge ${tone ?? ''}`}>{children}</span>;
}

interface TableProps {
  label: string;
  /** One named "Actions" is for screen readers only. */
  columns: string[];
  children: ComponentChildren;
}

/** On a narrow screen it scrolls, so the keyboard must be able to reach it. */
export function Table({ label, columns, children }: TableProps): JSX.Element {
  return (
    <div class="table" role="region" aria-label={label} tabindex={0}>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column} scope="col">
                {column === 'Actions' ? <span class="unseen">{column}</span> : column}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export function Pager({ pages: { older, newer } }: { pages: Pages<unknown> }): JSX.Element | null {
  if (!older && !newer) return null;
  return (
    <div class="row end">
      <button disabled={!newer} onClick={newer}>
        Newer
      </button>
      <button disabled={!older} onClick={older}>
        Older
      </button>
    </div>
  );
}

const UNITS = [
  ['year', 31_536_000],
  ['month', 2_592_000],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

/** Relative to now, with the exact time as its title. */
export function When({
  at,
  otherwise = 'Never',
}: {
  at: string | null;
  otherwise?: string;
}): JSX.Element {
  if (!at) return <span class="muted">{otherwise}</span>;
  const seconds = (Date.parse(at) - Date.now()) / 1000;
  const [unit, size] = UNITS.find(([, length]) => Math.abs(seconds) >= length) ?? [];
  const text =
    unit && size
      ? new Intl.RelativeTimeFormat('en').format(Math.round(seconds / size), unit)
      : seconds > 5
        ? 'in under a minute'
        : 'just now';
  return (
    <time dateTime={at} title={new Date(at).toLocaleString()}>
      {text}
    </time>
  );
}
