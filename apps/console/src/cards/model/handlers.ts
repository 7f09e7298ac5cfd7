import { listOf, pointerTo, type Props, read, remove, textOf, write } from './data.js';
import { resolve, type Scope } from './expressions.js';

export type Effect =
  | { kind: 'edit'; data: unknown }
  | { kind: 'interaction'; name: string; parameters: unknown }
  /** What only Opal can do: post a message, open an address, run a script. */
  | { kind: 'host'; handler: Props };

/** Only a button's own `path` is relative to its row. */
export function effectOf(handler: unknown, scope: Scope, isButton = true): Effect {
  const resolved = Object(resolve(handler, { ...scope, use: 'sent' })) as Props;
  const { interaction, params = {}, action, path, value } = resolved;
  if (interaction) return { kind: 'interaction', name: textOf(interaction), parameters: params };
  const { data } = scope;
  const at = pointerTo(path, isButton ? scope.base : '');
  switch (action) {
    case 'setValue':
      return { kind: 'edit', data: write(data, at, value) };
    case 'pushValue':
      return { kind: 'edit', data: write(data, at, [...listOf(read(data, at)), value]) };
    case 'removeValue':
      return { kind: 'edit', data: remove(data, at) };
    default:
      return { kind: 'host', handler: resolved };
  }
}

/** As in Optimizely's hosted SDK, a reply with `dispatch_event` puts its `data` under `/data`. */
export function afterReply(data: unknown, reply: unknown): unknown {
  const { dispatch_event: redraws, data: update } = Object(reply) as Props;
  return redraws === true && update !== undefined ? write(data, '/data', update) : data;
}

/** `choices` has a list for each question. Without it, the user has dismissed them. */
export function answerEffect({ interaction, questions }: Props, choices?: string[][]): Effect {
  const pairs = listOf(questions).map((item, index) => [
    textOf(read(item, '/question')),
    choices?.[index]?.join(', ') ?? '',
  ]);
  const outcome = choices
    ? { answers: Object.fromEntries(pairs) as Props }
    : { cancelled: 'The user dismissed the questions.' };
  return interaction
    ? { kind: 'interaction', name: textOf(interaction), parameters: { questions, ...outcome } }
    : { kind: 'host', handler: { message: outcome } };
}
