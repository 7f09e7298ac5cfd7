import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { useTask } from '../api/hooks.js';
import type { Exchange } from '../api/http.js';
import { useSession } from '../api/session.js';
import type { Catalog, Tool } from '../api/types.js';
import { CardPreview } from '../cards/card-preview.js';
import { FormDialog } from '../parts/dialog.js';
import { Field, Form, type FormText, Options } from '../parts/form.js';
import { Alert } from '../parts/states.js';
import { CallResult } from './call-result.js';
import { ParameterFields, parametersFrom } from './parameter-fields.js';
import { makeCall, TRIAL_MINUTES, type TrialCall } from './trial-call.js';

export interface TrialProps {
  tool: Tool;
  catalog: Catalog;
  pastedToken: string;
  onPaste: (token: string) => void;
}

type OnReply = (exchange: Exchange) => void;

export function Trial({ tool, catalog, pastedToken, onPaste }: TrialProps): JSX.Element {
  const session = useSession();
  const task = useTask();
  const [unconfirmed, setUnconfirmed] = useState<{ call: TrialCall; onReply?: OnReply }>();
  const [result, setResult] = useState<{ call: TrialCall; exchange: Exchange; serial: number }>();
  const provider = tool.authRequirements[0]?.provider;
  const element = useRef<HTMLElement>(null);
  // A card's button can be far below the place where its error shows.
  useEffect(
    () =>
      void element.current
        ?.querySelector(':scope > [role=alert]')
        ?.scrollIntoView({ block: 'nearest' }),
    [task.error],
  );

  async function perform(call: TrialCall, onReply?: OnReply): Promise<void> {
    const exchange = await makeCall(call, pastedToken, session);
    if (onReply) onReply(exchange);
    else setResult((last) => ({ call, exchange, serial: (last?.serial ?? 0) + 1 }));
    setUnconfirmed(undefined);
  }

  /** The reply replaces the result, unless `onReply` takes it. */
  function start(call: TrialCall, onReply?: OnReply): void {
    if (call.target.access === 'write') setUnconfirmed({ call, onReply });
    else task.run(() => perform(call, onReply));
  }

  function refuse(reason: string): void {
    task.run(() => Promise.reject(new Error(reason)));
  }

  function submit(text: FormText): void {
    const auth =
      provider && text('user')
        ? { provider, credentials: { access_token: text('user') } }
        : undefined;
    start({
      target: tool,
      body: {
        parameters: parametersFrom(tool, text),
        auth,
        environment: { execution_mode: text('mode') },
      },
    });
  }

  function resourceCall(): TrialCall {
    const scope = catalog.resources.find(({ uri }) => uri === tool.uiResource)?.scope;
    const access = !scope && tool.access === 'public' ? 'public' : 'read';
    return {
      target: { name: tool.name, endpoint: '/resources/read', scope: scope ?? tool.scope, access },
      body: { uri: tool.uiResource },
    };
  }

  function interact(name: string, parameters: unknown, onReply: OnReply): void {
    const known = catalog.interactions.find((interaction) => interaction.name === name);
    if (!known)
      return refuse(`The card calls "${name}", and this service has no such interaction.`);
    const target = { ...known, endpoint: '/interactions/execute' };
    start({ target, body: { name, parameters, auth: result?.call.body.auth } }, onReply);
  }

  /** An island is a tool's output, so its endpoint must be one of ours before a token goes there. */
  function act(endpoint: string, parameters: object): void {
    const target = [...catalog.tools, ...catalog.interactions].find((known) =>
      [known.endpoint, `/tools/${known.name}`].includes(endpoint),
    );
    if (target) start({ target, body: { ...result?.call.body, parameters } });
    else
      refuse(
        `The island's action goes to ${endpoint}, where this service has no tool or interaction.`,
      );
  }

  const card = tool.uiResource &&
    result &&
    result.exchange.status < 300 &&
    result.call.target.endpoint === tool.endpoint && (
      <CardPreview
        result={result.exchange.body}
        readResource={() => makeCall(resourceCall(), pastedToken, session)}
        interact={interact}
      />
    );

  return (
    <section ref={element} class="card padded stack" aria-label="Try it">
      <h2>Try it</h2>
      <Form onSubmit={submit}>
        <ParameterFields tool={tool} />
        {provider && (
          <Field label={`The user's access token from ${provider}`}>
            {(props) => <input {...props} name="user" type="password" autocomplete="off" />}
          </Field>
        )}
        <div class="columns divided">
          <Field
            label="Token"
            hint={
              session.status.caller.canWrite &&
              `Leave it empty to use one that lasts ${TRIAL_MINUTES} minutes.`
            }
          >
            {(props) => (
              <input
                {...props}
                type="password"
                autocomplete="off"
                placeholder="Paste a token"
                value={pastedToken}
                onInput={(event) => onPaste(event.currentTarget.value)}
              />
            )}
          </Field>
          <Field label="Mode">
            {(props) => (
              <select {...props} name="mode">
                <Options
                  of={[
                    ['interactive', 'Interactive'],
                    ['headless', 'Headless'],
                  ]}
                />
              </select>
            )}
          </Field>
        </div>
        <div class="row">
          <button class="primary" aria-busy={task.isBusy}>
            Call tool
          </button>
          {tool.uiResource && (
            <button type="button" onClick={() => start(resourceCall())}>
              Read resource
            </button>
          )}
        </div>
      </Form>
      <Alert>{task.error}</Alert>
      {result && <CallResult key={result.serial} {...result} onAction={act} card={card} />}
      {unconfirmed && (
        <FormDialog
          title="Run a write?"
          action="Run it"
          onClose={() => setUnconfirmed(undefined)}
          onSubmit={() => perform(unconfirmed.call, unconfirmed.onReply)}
        >
          <p>
            <code>{unconfirmed.call.target.name}</code> can change real data. This is not a dry run.
          </p>
        </FormDialog>
      )}
    </section>
  );
}
