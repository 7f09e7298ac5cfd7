import type { JSX } from 'preact';
import { parseOrKeep } from '../api/http.js';
import type { Parameter, PropertySchema, Tool } from '../api/types.js';
import { Field, type FormText, Options } from '../parts/form.js';

/** Text that may be longer than this gets room for several lines. */
const ONE_LINE = 300;

export function ParameterFields({ tool }: { tool: Tool }): JSX.Element {
  return (
    <>
      {tool.parameters.map((parameter) => (
        <ParameterField
          key={parameter.name}
          parameter={parameter}
          schema={tool.inputSchema.properties?.[parameter.name] ?? {}}
        />
      ))}
    </>
  );
}

/** An empty field is left out. What does not parse goes as text, so that the service says what is wrong. */
export function parametersFrom({ parameters }: Tool, text: FormText): object {
  const entries = parameters.map(({ name, type }): [string, unknown] => {
    const typed = text(`parameter ${name}`);
    // Parsing would round a long integer before the service could refuse it.
    const isKept = type === 'string' || /\d{16}/.test(typed);
    return [name, typed === '' ? undefined : isKept ? typed : parseOrKeep(typed)];
  });
  return Object.fromEntries(entries);
}

function ParameterField({
  parameter: { name, type, required },
  schema,
}: {
  parameter: Parameter;
  schema: PropertySchema;
}): JSX.Element {
  const choices = type === 'boolean' ? [true, false] : schema.enum;
  const example = (
    { array: '["a", "b"]', object: '{ "key": "value" }' } as Partial<Record<string, string>>
  )[type];
  const placeholder = schema.default === undefined ? example : asText(schema.default);
  const label = (
    <>
      <span class="mono">{name}</span>
      {!required && <span class="muted"> optional</span>}
    </>
  );
  return (
    <Field label={label}>
      {(field) => {
        const props = { ...field, name: `parameter ${name}`, 'aria-required': required };
        if (choices) {
          return (
            <select {...props}>
              <Options
                of={[
                  ['', placeholder ? `Default (${placeholder})` : 'Not set'],
                  ...choices.map((choice) => [asText(choice), asText(choice)] as const),
                ]}
              />
            </select>
          );
        }
        if (example || (schema.maxLength ?? 0) > ONE_LINE)
          return <textarea {...props} rows={3} placeholder={placeholder} spellcheck={false} />;
        return <input {...props} placeholder={placeholder} autocomplete="off" />;
      }}
    </Field>
  );
}

export function asText(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}
