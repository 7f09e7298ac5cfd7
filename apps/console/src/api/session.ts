import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { BASE_URL, failureOf, send } from './http.js';
import type { Status } from './types.js';

export type Admin = <T>(method: string, path: string, body?: unknown) => Promise<T>;

export interface Session {
  admin: Admin;
  status: Status;
  /** Short-lived tokens for trying tools, by the right that each holds. They stay in memory. */
  trialTokens: Map<string, { secret: string; renewAt: number }>;
}

const KEY = `nestjs-opal ${BASE_URL}`;

/** Session storage, which ends with the tab. */
export const savedToken = {
  get: (): string | null => sessionStorage.getItem(KEY),
  set: (token: string): void => sessionStorage.setItem(KEY, token),
  clear: (): void => sessionStorage.removeItem(KEY),
};

export async function openSession(
  token: string,
  onRefused: (reason: string) => void,
): Promise<Session> {
  const admin: Admin = async <T>(method: string, path: string, body?: unknown) => {
    const exchange = await send(method, `/admin${path}`, token, body);
    if (exchange.status < 300) return exchange.body as T;
    const failure = failureOf(exchange);
    if (exchange.status === 401) onRefused(failure.message);
    throw failure;
  };
  return { admin, status: await admin<Status>('GET', '/status'), trialTokens: new Map() };
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}
