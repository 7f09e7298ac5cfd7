import type { JSX } from 'preact';
import { usePages } from '../api/hooks.js';
import type { AuditEntry } from '../api/types.js';
import { Badge, Pager, Table, When } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';

const EVENTS: Partial<Record<string, string>> = {
  'token.created': 'Created the token',
  'token.updated': 'Changed the token',
  'token.rotated': 'Rotated the token',
  'token.revoked': 'Revoked the token',
  'tool.called': 'Called',
  'upstream.added': 'Added the upstream',
  'upstream.removed': 'Removed the upstream',
  'upstream.tool_removed': 'Removed the imported tool',
  'audit.dropped': 'Calls that went unrecorded:',
};

export function AuditLog({ filters }: { filters: string }): JSX.Element {
  const pages = usePages<{ entries: AuditEntry[] }>(`/audit?limit=20${filters}`);
  return (
    <section class="stack">
      <h2>Audit log</h2>
      <Loaded from={pages}>
        {({ entries }) =>
          entries.length === 0 ? (
            <Empty title="Nothing recorded">
              Changes to tokens and upstreams, and calls to write tools, appear here.
            </Empty>
          ) : (
            <Table label="Audit log" columns={['Event', 'By', 'When']}>
              {entries.map(
                ({
                  id,
                  at,
                  action,
                  actorName,
                  tool,
                  tokenName,
                  upstream,
                  count,
                  outcome,
                  userId,
                }) => (
                  <tr key={id}>
                    <td>
                      {EVENTS[action] ?? action}{' '}
                      {tool ? (
                        <code>{tool}</code>
                      ) : (
                        <strong>{tokenName ?? upstream ?? count}</strong>
                      )}{' '}
                      {outcome && (
                        <Badge tone={outcome === 'ok' ? 'good' : 'bad'}>
                          {outcome.replaceAll('_', ' ')}
                        </Badge>
                      )}
                      {tool && count && <small>{count.toLocaleString()} times</small>}
                    </td>
                    <td>
                      {actorName}
                      {userId && <small>for user {userId}</small>}
                    </td>
                    <td class="short">
                      <When at={at} />
                    </td>
                  </tr>
                ),
              )}
            </Table>
          )
        }
      </Loaded>
      <Pager pages={pages} />
    </section>
  );
}
