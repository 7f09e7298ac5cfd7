import type { ComponentChildren, JSX } from 'preact';
import type { Load } from '../api/hooks.js';

export function Loading(): JSX.Element {
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

export function Alert({ children }: { children?: ComponentChildren }): JSX.Element | null {
  return children ? (
    <div class="notice bad" role="alert">
      {children}
    </div>
  ) : null;
}

export function Empty({
  title,
  children,
}: {
  title: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Loaded<T>({
  from,
  children,
}: {
  from: Load<T>;
  children: (data: T) => ComponentChildren;
}): JSX.Element {
  if (from.error) {
    return (
      <Alert>
        <span>{from.error}</span>
        <button type="button" onClick={from.reload}>
          Try again
        </button>
      </Alert>
    );
  }
  return from.data === undefined ? <Loading /> : <>{children(from.data)}</>;
}
