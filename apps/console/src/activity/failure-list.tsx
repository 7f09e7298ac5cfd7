import type { JSX, Ref } from 'preact';
import { useState } from 'preact/hooks';
import type { Load } from '../api/hooks.js';
import { Badge, Table, When } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';

const FIRST_SHOWN = 10;

interface Failure {
  at: string;
  face: 'opal' | 'mcp';
  tool: string | null;
  tokenId: string | null;
  tokenName: string | null;
  code: string;
  requestId: string;
  reason: string;
  count: number;
  unsynced: boolean;
}

export interface Failures {
  failures: Failure[];
  partial?: boolean;
}

/** The row of a ranking whose count was clicked. */
export interface Focus {
  subject: 'Tool' | 'Token';
  key: string | null;
  name: string;
}

interface FailureListProps {
  from: Load<Failures>;
  focus?: Focus;
  onClear: () => void;
  heading: Ref<HTMLHeadingElement>;
}

export function FailureList({ from, focus, onClear, heading }: FailureListProps): JSX.Element {
  const [showsAll, setShowsAll] = useState(false);
  return (
    <section class="stack failures">
      <div class="row">
        <h2 ref={heading} tabindex={-1}>
          Why calls failed
        </h2>
        {focus && (
          <>
            <Badge tone="info">{focus.name}</Badge>
            <button class="quiet" onClick={onClear}>
              Clear filter
            </button>
          </>
        )}
        <button class="quiet" onClick={from.reload}>
          Refresh
        </button>
      </div>
      <Loaded from={from}>
        {({ failures, partial }) => {
          const rows = failures.filter((failure) => !focus || isIn(focus, failure));
          return (
            <>
              {partial && (
                <p class="notice warn">
                  These are one process's failures, since the store did not give the rest.
                </p>
              )}
              {rows.length === 0 ? (
                <Empty title="No failures to show">
                  The latest of each token appear here within a few seconds.
                </Empty>
              ) : (
                <Table label="Why calls failed" columns={['Reason', 'Tool', 'Token', 'When']}>
                  {(showsAll ? rows : rows.slice(0, FIRST_SHOWN)).map((failure) => (
                    <Row key={failure.requestId} {...failure} />
                  ))}
                </Table>
              )}
              {!showsAll && rows.length > FIRST_SHOWN && (
                <div class="row end">
                  <button onClick={() => setShowsAll(true)}>Show all {rows.length}</button>
                </div>
              )}
            </>
          );
        }}
      </Loaded>
    </section>
  );
}

function Row(failure: Failure): JSX.Element {
  const { at, face, tool, tokenName, code, requestId, reason, count, unsynced } = failure;
  return (
    <tr>
      <td class="reason">
        <Badge tone="bad">{code.replaceAll('_', ' ')}</Badge>{' '}
        {unsynced && <Badge tone="warn">not synced</Badge>}
        <p>{reason}</p>
        <small>Request {requestId}</small>
      </td>
      <td class="short">
        {tool ? <code>{tool}</code> : <span class="muted">None</span>}
        <small>{face === 'mcp' ? 'over MCP' : 'from Opal'}</small>
      </td>
      <td>{tokenName ?? <span class="muted">None known</span>}</td>
      <td class="short">
        <When at={at} />
        {count > 1 && <small>{count.toLocaleString()} times</small>}
      </td>
    </tr>
  );
}

function isIn({ subject, key }: Focus, { tool, tokenId, code }: Failure): boolean {
  if (subject === 'Tool') return tool === key;
  // The counts put an expired or revoked token under "No valid token".
  return (code === 'invalid_token' ? null : tokenId) === key;
}

/** A number of failures, which leads to their reasons. */
export function FailureCount({
  count,
  of,
  onClick,
}: {
  count: number;
  of: string;
  onClick: () => void;
}): JSX.Element {
  if (count === 0) return <>0</>;
  const text = count.toLocaleString();
  return (
    <button class="failure-count" aria-label={`${text} failed ${of}: show why`} onClick={onClick}>
      {text}
    </button>
  );
}
