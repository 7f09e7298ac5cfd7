import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { type Exchange, failureOf, parseOrKeep } from '../api/http.js';
import { Copyable, pretty } from '../parts/copy.js';
import { Badge } from '../parts/layout.js';
import { Alert } from '../parts/states.js';
import { Islands, islandsIn, type OnAction } from './islands.js';
import { asCurl, type TrialCall } from './trial-call.js';

export function CallResult({
  call,
  exchange,
  onAction,
  card,
}: {
  call: TrialCall;
  exchange: Exchange;
  onAction: OnAction;
  card?: ComponentChildren;
}): JSX.Element {
  const { status, milliseconds, body } = exchange;
  const element = useRef<HTMLElement>(null);
  useEffect(() => element.current?.scrollIntoView({ block: 'nearest' }), []);
  const resourceText = 'uri' in call.body ? (body as { text?: string } | null)?.text : undefined;
  const shown = resourceText === undefined ? body : parseOrKeep(resourceText);
  const isInBandError = (body as { success?: unknown } | null)?.success === false;

  return (
    <section ref={element} class="stack divided" aria-label="Result">
      <div class="row" role="status">
        <h3>{resourceText === undefined ? 'Result' : 'Resource'}</h3>
        <Badge tone={status < 300 ? 'good' : 'bad'}>{status}</Badge>
        <span class="muted">{milliseconds} ms</span>
      </div>
      {status >= 300 && <Alert>{failureOf(exchange).message}</Alert>}
      <Islands result={body} onAction={onAction} />
      {card}
      <details open={isInBandError || (!card && islandsIn(body).length === 0)}>
        <summary>Body</summary>
        <Copyable text={typeof shown === 'string' ? shown : pretty(shown)} label="the result" />
      </details>
      <h3>The same call with curl</h3>
      <Copyable text={asCurl(call)} label="the command" />
    </section>
  );
}
