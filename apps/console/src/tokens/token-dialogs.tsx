import type { JSX } from 'preact';
import { useSession } from '../api/session.js';
import type { IssuedToken, Token } from '../api/types.js';
import { Copyable } from '../parts/copy.js';
import { Dialog, FormDialog } from '../parts/dialog.js';
import { type Choices, Field, Options } from '../parts/form.js';
import { TokenForm } from './token-form.js';

const GRACES: Choices = [
  ['0', 'Now'],
  ['3600', 'In an hour'],
  ['86400', 'In a day'],
  ['604800', 'In 7 days'],
];

export type TokenStep =
  | { kind: 'create' }
  | { kind: 'edit' | 'rotate' | 'revoke'; token: Token }
  | { kind: 'secret'; token: IssuedToken };

export function TokenDialog({
  step,
  onNext,
}: {
  step: TokenStep;
  onNext: (step?: TokenStep) => void;
}): JSX.Element {
  const { admin, status } = useSession();
  const close = (): void => onNext();
  const reveal = (token: IssuedToken): void => onNext({ kind: 'secret', token });
  if (step.kind === 'create') {
    return (
      <TokenForm
        onClose={close}
        onSave={(fields) => admin<IssuedToken>('POST', '/tokens', fields).then(reveal)}
      />
    );
  }

  const { id, name } = step.token;
  const ownWarning = id === status.caller.id && (
    <div class="notice warn">You are signed in with this token.</div>
  );
  switch (step.kind) {
    case 'edit':
      return (
        <TokenForm
          token={step.token}
          onClose={close}
          onSave={(fields) => admin('PATCH', `/tokens/${id}`, fields).then(close)}
        />
      );
    case 'rotate':
      return (
        <FormDialog
          title="Rotate token"
          action="Rotate token"
          onClose={close}
          onSubmit={(text) =>
            admin<IssuedToken>('POST', `/tokens/${id}/rotate`, {
              graceSeconds: Number(text('grace')),
            }).then(reveal)
          }
        >
          <p>
            <strong>{name}</strong> gets a new secret, and keeps its permissions.
          </p>
          {ownWarning}
          <Field
            label="The old secret stops working"
            hint="Leave time to put the new one into Opal."
          >
            {(props) => (
              <select {...props} name="grace">
                <Options of={GRACES} />
              </select>
            )}
          </Field>
        </FormDialog>
      );
    case 'revoke':
      return (
        <FormDialog
          title="Revoke token?"
          action="Revoke token"
          isDangerous
          onClose={close}
          onSubmit={() => admin('DELETE', `/tokens/${id}`).then(close)}
        >
          <p>
            Everything that uses <strong>{name}</strong> loses access at once. This cannot be
            undone.
          </p>
          {ownWarning}
        </FormDialog>
      );
    case 'secret':
      return (
        <Dialog title="Copy your secret" isHeld onClose={close}>
          <div class="stack">
            <p>
              This is the only time that the secret of <strong>{name}</strong> is shown.
            </p>
            <Copyable text={step.token.secret} label="the secret" />
            <div class="row end">
              <button class="primary" onClick={close}>
                Done
              </button>
            </div>
          </div>
        </Dialog>
      );
  }
}
