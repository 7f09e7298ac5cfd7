import type { JSX } from 'preact';
import { Field, Form, type FormText, Options } from '../parts/form.js';
import { asText } from './parameter-fields.js';

export type OnAction = (endpoint: string, parameters: object) => void;

/** Any tool can claim to return an island, so nothing in one is taken for granted. */
type Loose = Partial<Record<string, unknown>>;

export function islandsIn(result: unknown): Loose[] {
  const { config } = Object(result) as Loose;
  return listOf((Object(config) as Loose).islands);
}

export function Islands({
  result,
  onAction,
}: {
  result: unknown;
  onAction: OnAction;
}): JSX.Element {
  const { message } = Object(result) as Loose;
  const islands = islandsIn(result);
  return (
    <>
      {islands.length > 0 && !!message && <p>{asText(message)}</p>}
      {islands.map((island, index) => (
        <Island
          key={index}
          fields={listOf(island.fields)}
          actions={listOf(island.actions)}
          onAction={onAction}
        />
      ))}
    </>
  );
}

function Island({
  fields,
  actions,
  onAction,
}: {
  fields: Loose[];
  actions: Loose[];
  onAction: OnAction;
}): JSX.Element {
  function submit(text: FormText): void {
    // Opal posts every field, hidden ones too.
    const values = fields.map(({ name, value, hidden }, index) => [
      asText(name),
      hidden ? value : text(`field ${index}`),
    ]);
    onAction(
      asText(actions[Number(text('action'))]?.endpoint),
      Object.fromEntries(values) as object,
    );
  }
  return (
    <div class="island" role="group" aria-label="Island">
      <Form onSubmit={submit}>
        {fields.map(
          (field, index) =>
            !field.hidden && <IslandField key={index} field={field} name={`field ${index}`} />,
        )}
        <div class="row">
          {actions.map(({ label, name }, index) => (
            <button key={index} name="action" value={index} class={index === 0 ? 'primary' : ''}>
              {asText(label ?? name)}
            </button>
          ))}
        </div>
      </Form>
    </div>
  );
}

function IslandField({ field, name }: { field: Loose; name: string }): JSX.Element {
  const value = asText(field.value ?? '');
  const offered =
    field.type === 'boolean'
      ? ['true', 'false']
      : Array.isArray(field.options)
        ? field.options.map(asText)
        : [];
  const choices = [...new Set([...offered, value])].map((choice) => [choice, choice] as const);
  return (
    <Field label={asText(field.label ?? field.name)}>
      {(props) =>
        offered.length > 0 ? (
          <select {...props} name={name}>
            <Options of={choices} initial={value} />
          </select>
        ) : (
          <textarea
            {...props}
            name={name}
            rows={Math.min(8, value.split('\n').length)}
            defaultValue={value}
            spellcheck={false}
          />
        )
      }
    </Field>
  );
}

function listOf(value: unknown): Loose[] {
  return Array.isArray(value) ? value.map((item) => Object(item) as Loose) : [];
}
