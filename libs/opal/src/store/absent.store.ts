import { conflict } from '../failures/failure.js';
import type { OpalStore, StoredToken, TokenReading } from './opal-store.js';

/** Holds nothing and takes nothing. One in memory would hand out tokens that soon vanish. */
export class AbsentStore implements OpalStore {
  readTokens(): Promise<TokenReading> {
    return Promise.resolve({ revision: 0, tokens: [] });
  }

  getToken(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  listTokens(): Promise<StoredToken[]> {
    return Promise.resolve([]);
  }

  listAudit(): Promise<never[]> {
    return Promise.resolve([]);
  }

  listUsage(): Promise<never[]> {
    return Promise.resolve([]);
  }

  recordActivity(): Promise<void> {
    return Promise.resolve();
  }

  pruneActivity(): Promise<boolean> {
    return Promise.resolve(false);
  }

  readDocument(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  changeDocument(): Promise<never> {
    return this.changeToken();
  }

  countCall(): Promise<never> {
    return this.changeToken();
  }

  changeToken(): Promise<never> {
    return Promise.reject(
      conflict(
        'This service has no token store, since its disk cannot be written or it lacks libsql. ' +
          'Change the `tokens` option, or set the `store` option.',
      ),
    );
  }
}
