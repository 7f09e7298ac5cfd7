import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { useTask } from '../api/hooks.js';
import { Form, type FormText } from './form.js';
import { Alert } from './states.js';

interface DialogProps {
  title: string;
  onClose: () => void;
  /** While it is held, Escape does not close it. */
  isHeld?: boolean;
  children: ComponentChildren;
}

/** The browser's own modal, which keeps the focus inside and gives it back. */
export function Dialog({ title, onClose, isHeld, children }: DialogProps): JSX.Element {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);

  function cancel(event: Event): void {
    event.preventDefault();
    if (!isHeld) onClose();
  }
  return (
    <dialog ref={element} aria-labelledby={id} onCancel={cancel}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  action: string;
  isDangerous?: boolean;
  onSubmit: (text: FormText) => Promise<unknown>;
}

export function FormDialog({
  action,
  isDangerous,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps): JSX.Element {
  const task = useTask();
  return (
    <Dialog {...dialog} isHeld={task.isBusy}>
      <Form onSubmit={(text) => task.run(() => onSubmit(text))}>
        {children}
        <Alert>{task.error}</Alert>
        <div class="row end">
          <button type="button" disabled={task.isBusy} onClick={dialog.onClose}>
            Cancel
          </button>
          <button class={isDangerous ? 'danger' : 'primary'} aria-busy={task.isBusy}>
            {action}
          </button>
        </div>
      </Form>
    </Dialog>
  );
}
