import type { JSX } from 'preact';
import { useTask } from './api/hooks.js';
import { Field, Form } from './parts/form.js';
import { Logo } from './parts/icons.js';
import { Alert } from './parts/states.js';

interface Props {
  notice?: string;
  onSignIn: (token: string) => Promise<void>;
}

export function SignIn({ notice, onSignIn }: Props): JSX.Element {
  const task = useTask();
  return (
    <main class="sign-in">
      <div class="card padded">
        <Logo />
        <h1>Sign in to the console</h1>
        <Form onSubmit={(text) => task.run(() => onSignIn(text('token').trim()))}>
          <Field label="Admin token" hint="It is kept for this tab only.">
            {(props) => (
              <input
                {...props}
                name="token"
                type="password"
                autocomplete="off"
                required
                autofocus
              />
            )}
          </Field>
          <Alert>{task.isBusy ? undefined : (task.error ?? notice)}</Alert>
          <button class="primary" aria-busy={task.isBusy}>
            Sign in
          </button>
        </Form>
      </div>
    </main>
  );
}
