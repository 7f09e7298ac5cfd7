import { useEffect, useState } from 'preact/hooks';
import { useSession } from './session.js';

export interface Load<T> {
  data?: T;
  error?: string;
  /** Keeps showing the data that is there. */
  reload: () => void;
}

/** Loads again whenever `key` changes. */
export function useLoad<T>(key: string, load: () => Promise<T>): Load<T> {
  const [state, setState] = useState<{ key?: string; data?: T; error?: string }>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    load().then(
      (data) => isCurrent && setState({ key, data }),
      (error: Error) => isCurrent && setState({ key, error: error.message }),
    );
    return () => void (isCurrent = false);
  }, [key, round]);
  return { ...(state.key === key && state), reload: () => setRound((last) => last + 1) };
}

export function useGet<T>(path: string): Load<T> {
  const { admin } = useSession();
  return useLoad(path, () => admin<T>('GET', path));
}

export interface Pages<Page> extends Load<Page> {
  older?: () => void;
  newer?: () => void;
}

/** `path` has a query already. */
export function usePages<Page>(path: string): Pages<Page> {
  const [trail, setTrail] = useState({ path, cursors: [] as string[] });
  const cursors = trail.path === path ? trail.cursors : [];
  const load = useGet<Page & { nextCursor: string | null }>(
    cursors.length > 0 ? `${path}&cursor=${cursors.at(-1)}` : path,
  );
  const next = load.data?.nextCursor;
  return {
    ...load,
    older: next ? () => setTrail({ path, cursors: [...cursors, next] }) : undefined,
    newer: cursors.length > 0 ? () => setTrail({ path, cursors: cursors.slice(0, -1) }) : undefined,
  };
}

interface Task {
  isBusy: boolean;
  error?: string;
  /** Does nothing while an earlier run is under way. */
  run: (work: () => Promise<unknown>) => void;
}

export function useTask(): Task {
  const [state, setState] = useState<{ isBusy: boolean; error?: string }>({ isBusy: false });
  const run: Task['run'] = (work) => {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error: Error) => setState({ isBusy: false, error: error.message }),
    );
  };
  return { ...state, run };
}
