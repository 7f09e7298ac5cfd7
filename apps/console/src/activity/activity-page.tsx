import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useGet, useLoad } from '../api/hooks.js';
import { useSession } from '../api/session.js';
import type { Catalog, Token } from '../api/types.js';
import { Filter } from '../parts/form.js';
import { PageHeader, Table } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { AuditLog } from './audit-log.js';
import { Chart } from './chart.js';
import { FailureCount, FailureList, type Failures, type Focus } from './failure-list.js';
import { loadUsage, RANGES, startOf, type Totals, totalsBy } from './usage.js';

const MAX_RANKED = 6;

export function ActivityPage(): JSX.Element {
  const { admin } = useSession();
  const [rangeId, setRangeId] = useState('day');
  const [tool, setTool] = useState('');
  const [tokenId, setTokenId] = useState('');
  const range = RANGES[rangeId as keyof typeof RANGES];
  const filters =
    (tool && `&tool=${encodeURIComponent(tool)}`) +
    (tokenId && `&tokenId=${encodeURIComponent(tokenId)}`);
  const usage = useLoad(rangeId + filters, () => loadUsage(admin, range, filters));
  const failures = useLoad(rangeId + filters, () =>
    admin<Failures>('GET', `/failures?from=${new Date(startOf(range)).toISOString()}${filters}`),
  );
  // A focus holds only under the filters that it was chosen with.
  const [chosen, setChosen] = useState<{ filters: string; focus?: Focus }>();
  const failuresHeading = useRef<HTMLHeadingElement>(null);
  const showFailures = (focus?: Focus): void => {
    setChosen({ filters, focus });
    failuresHeading.current?.focus({ preventScroll: true });
    failuresHeading.current?.scrollIntoView();
  };
  const { tools = [], interactions = [] } = useGet<Catalog>('/tools').data ?? {};
  const tokens = useGet<{ tokens: Token[] }>('/tokens?limit=1000').data?.tokens ?? [];

  const nameOf = (id: string | null): string =>
    tokens.find((token) => token.id === id)?.name ??
    id?.replace(/^config:/, '') ??
    'No valid token';
  // Tokens fixed in configuration are known only by their calls.
  const tokenIds = new Set([
    ...tokens.map(({ id }) => id),
    ...(usage.data?.rows.flatMap((row) => row.tokenId ?? []) ?? []),
    ...(tokenId ? [tokenId] : []),
  ]);

  return (
    <>
      <PageHeader title="Activity" lead="Calls over time, why they failed, and who changed what.">
        <div class="row">
          <Filter
            label="Tool"
            value={tool}
            onChange={setTool}
            choices={[
              ['', 'All tools'],
              ...[...tools, ...interactions].map(({ name }) => [name, name] as const),
            ]}
          />
          <Filter
            label="Token"
            value={tokenId}
            onChange={setTokenId}
            choices={[['', 'All tokens'], ...[...tokenIds].map((id) => [id, nameOf(id)] as const)]}
          />
          <Filter
            label="Period"
            value={rangeId}
            onChange={setRangeId}
            choices={Object.entries(RANGES).map(([id, { title }]) => [id, title])}
          />
        </div>
      </PageHeader>
      <Loaded from={usage}>
        {(data) =>
          data.rows.length === 0 ? (
            <Empty title="No calls in this period">They appear here within a second or so.</Empty>
          ) : (
            <>
              <section class="card padded stack" aria-label="Calls over time">
                <Chart usage={data} range={range} onFailures={() => showFailures()} />
                {data.isCutShort && (
                  <p class="hint">
                    There is too much to show, so the oldest calls are left out. Choose a tool or a
                    token.
                  </p>
                )}
              </section>
              <div class="columns">
                <Ranking
                  subject="Tool"
                  totals={totalsBy(data.rows, (row) => row.tool)}
                  nameOf={(name) => name ?? 'Unknown tool'}
                  onFailures={showFailures}
                />
                <Ranking
                  subject="Token"
                  totals={totalsBy(data.rows, (row) => row.tokenId)}
                  nameOf={nameOf}
                  onFailures={showFailures}
                />
              </div>
            </>
          )
        }
      </Loaded>
      <FailureList
        from={failures}
        focus={chosen?.filters === filters ? chosen.focus : undefined}
        onClear={() => showFailures()}
        heading={failuresHeading}
      />
      <AuditLog filters={filters} />
    </>
  );
}

function Ranking({
  subject,
  totals,
  nameOf,
  onFailures,
}: {
  subject: Focus['subject'];
  totals: Map<string | null, Totals>;
  nameOf: (key: string | null) => string;
  onFailures: (focus: Focus) => void;
}): JSX.Element {
  const busiest = [...totals]
    .sort(([, one], [, other]) => other.calls - one.calls)
    .slice(0, MAX_RANKED);
  return (
    <div class="ranking">
      <Table label={`Calls by ${subject.toLowerCase()}`} columns={[subject, 'Calls', 'Failures']}>
        {busiest.map(([key, { calls, failures }]) => (
          <tr key={key}>
            <th scope="row">{nameOf(key)}</th>
            <td>{calls.toLocaleString()}</td>
            <td>
              <FailureCount
                count={failures}
                of={`for ${nameOf(key)}`}
                onClick={() => onFailures({ subject, key, name: nameOf(key) })}
              />
            </td>
          </tr>
        ))}
      </Table>
    </div>
  );
}
