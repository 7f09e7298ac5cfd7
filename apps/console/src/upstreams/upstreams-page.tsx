import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useGet } from '../api/hooks.js';
import { useSession } from '../api/session.js';
import type { Upstream } from '../api/types.js';
import { FormDialog } from '../parts/dialog.js';
import { Field, type FormText, Options } from '../parts/form.js';
import { Icon } from '../parts/icons.js';
import { Badge, PageHeader, Table } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';

const HEALTH = {
  up: ['good', 'Healthy'],
  down: ['bad', 'Down'],
  unknown: [undefined, 'Connecting'],
} as const;

export function UpstreamsPage(): JSX.Element {
  const { admin, status } = useSession();
  const { canWrite } = status.caller;
  const list = useGet<{ upstreams: Upstream[] }>('/upstreams');
  const [step, setStep] = useState<'add' | Upstream>();

  function close(): void {
    setStep(undefined);
    list.reload();
  }

  function add(text: FormText): Promise<void> {
    const headers = text('authorization') ? { authorization: text('authorization') } : undefined;
    return admin('POST', '/upstreams', {
      name: text('name'),
      url: text('url'),
      protocol: text('protocol'),
      headers,
    }).then(close);
  }

  return (
    <>
      <PageHeader
        title="Upstreams"
        lead="Import the tools of MCP servers and of other Opal services."
      >
        {canWrite && (
          <button class="primary" onClick={() => setStep('add')}>
            <Icon name="plus" />
            Add upstream
          </button>
        )}
      </PageHeader>
      <Loaded from={list}>
        {({ upstreams }) =>
          upstreams.length === 0 ? (
            <Empty title="No upstreams yet">
              Add one, and its tools are served here behind your tokens.
            </Empty>
          ) : (
            <Table label="Upstreams" columns={['Name', 'Health', 'Tools', 'Actions']}>
              {upstreams.map((upstream) => (
                <UpstreamRow
                  key={upstream.name}
                  upstream={upstream}
                  onRemove={canWrite ? () => setStep(upstream) : undefined}
                />
              ))}
            </Table>
          )
        }
      </Loaded>
      {step === 'add' && (
        <FormDialog title="Add an upstream" action="Add upstream" onClose={close} onSubmit={add}>
          <div class="columns">
            <Field label="Name" hint="Its tools get the scope upstream:name.">
              {(props) => (
                <input {...props} name="name" placeholder="docs" autocomplete="off" required />
              )}
            </Field>
            <Field label="Protocol">
              {(props) => (
                <select {...props} name="protocol">
                  <Options
                    of={[
                      ['mcp', 'MCP'],
                      ['opal', 'Opal'],
                    ]}
                  />
                </select>
              )}
            </Field>
          </div>
          <Field label="URL" hint="The MCP endpoint, or an Opal service's discovery URL.">
            {(props) => (
              <input
                {...props}
                name="url"
                type="url"
                placeholder="https://example.com/mcp"
                autocomplete="off"
                required
              />
            )}
          </Field>
          <Field
            label="Authorization header"
            hint="Optional. It is stored encrypted and never shown again."
          >
            {(props) => (
              <input
                {...props}
                name="authorization"
                type="password"
                placeholder="Bearer …"
                autocomplete="off"
              />
            )}
          </Field>
        </FormDialog>
      )}
      {typeof step === 'object' && (
        <FormDialog
          title="Remove upstream?"
          action="Remove upstream"
          isDangerous
          onClose={close}
          onSubmit={() => admin('DELETE', `/upstreams/${step.name}`).then(close)}
        >
          <p>
            The tools of <strong>{step.name}</strong> stop working at once. Press Sync in Opal
            afterwards.
          </p>
        </FormDialog>
      )}
    </>
  );
}

function UpstreamRow({
  upstream,
  onRemove,
}: {
  upstream: Upstream;
  onRemove?: () => void;
}): JSX.Element {
  const { name, protocol, url, source, health, error, tools, skipped } = upstream;
  const [tone, label] = HEALTH[health];
  return (
    <tr>
      <th scope="row">
        {name} <Badge>{protocol === 'mcp' ? 'MCP' : 'Opal'}</Badge>
        <small class="mono">{url ?? 'stdio'}</small>
      </th>
      <td>
        <Badge tone={tone}>{label}</Badge>
        {error && <small>It {error}.</small>}
      </td>
      <td data-label="Tools">
        {tools.length}
        {skipped.length > 0 && (
          <details>
            <summary>{skipped.length} skipped</summary>
            {skipped.map((tool, index) => (
              <small key={index}>
                {tool.name}: {tool.reason}
              </small>
            ))}
          </details>
        )}
      </td>
      <td class="actions">
        {source === 'configuration' ? (
          <span class="muted">From configuration</span>
        ) : (
          onRemove && (
            <button class="quiet destructive" aria-label={`Remove ${name}`} onClick={onRemove}>
              Remove
            </button>
          )
        )}
      </td>
    </tr>
  );
}
