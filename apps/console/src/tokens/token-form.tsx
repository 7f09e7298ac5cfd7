import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useGet } from '../api/hooks.js';
import type { Catalog, Token } from '../api/types.js';
import { FormDialog } from '../parts/dialog.js';
import { type Choices, Field, type FormText, Options } from '../parts/form.js';
import { Loaded } from '../parts/states.js';
import { ScopeGrid } from './scope-grid.js';

const DAY_MS = 86_400_000;
const EXPIRIES: Choices = [
  ['never', 'Never'],
  ['7', 'In 7 days'],
  ['30', 'In 30 days'],
  ['90', 'In 90 days'],
  ['365', 'In a year'],
];

interface Props {
  /** Nothing for a new one. */
  token?: Token;
  onSave: (fields: object) => Promise<unknown>;
  onClose: () => void;
}

export function TokenForm({ token, onSave, onClose }: Props): JSX.Element {
  const catalog = useGet<Catalog>('/tools');
  const initial = token?.scopes ?? {};
  const [scopes, setScopes] = useState(initial);
  const windowSeconds = token?.rateLimit?.windowSeconds ?? 60;
  const expiries: Choices = token?.expiresAt
    ? [['keep', new Date(token.expiresAt).toLocaleString()], ...EXPIRIES]
    : EXPIRIES;

  function save(text: FormText): Promise<unknown> {
    const expiry = text('expiry');
    const fields = {
      name: text('name'),
      scopes,
      rateLimit: text('limit') ? { limit: Number(text('limit')), windowSeconds } : null,
      expiresAt:
        expiry === 'keep'
          ? token?.expiresAt
          : expiry === 'never'
            ? null
            : new Date(Date.now() + Number(expiry) * DAY_MS).toISOString(),
    };
    // Only what was changed here, so that a colleague's change to another field stands.
    return onSave(
      Object.fromEntries(
        Object.entries(fields).filter(
          ([key, value]) => JSON.stringify(value) !== JSON.stringify(token?.[key as keyof Token]),
        ),
      ),
    );
  }

  return (
    <FormDialog
      title={token ? 'Edit token' : 'Create a token'}
      action={token ? 'Save' : 'Create token'}
      onSubmit={save}
      onClose={onClose}
    >
      <Field label="Name">
        {(props) => (
          <input
            {...props}
            name="name"
            defaultValue={token?.name}
            placeholder="Opal production"
            maxLength={128}
            autocomplete="off"
            required
          />
        )}
      </Field>
      <Loaded from={catalog}>
        {(data) => (
          <ScopeGrid catalog={data} initial={initial} scopes={scopes} onChange={setScopes} />
        )}
      </Loaded>
      <div class="columns">
        <Field label="Expires">
          {(props) => (
            <select {...props} name="expiry">
              <Options of={expiries} />
            </select>
          )}
        </Field>
        <Field label={`Calls per ${windowSeconds === 60 ? 'minute' : `${windowSeconds} seconds`}`}>
          {(props) => (
            <input
              {...props}
              name="limit"
              type="number"
              min={1}
              defaultValue={token?.rateLimit?.limit}
              placeholder="No limit"
            />
          )}
        </Field>
      </div>
    </FormDialog>
  );
}
