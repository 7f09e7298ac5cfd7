import type { OpalStore } from '../../../opal/src/index.js';

export interface Subject {
  store: OpalStore;
  /** Another client of the same data, as a second replica has. */
  peer: OpalStore;
  /** Used by this check alone, so that the database need not be empty. */
  namespace: string;
}

/** Each key states a guarantee, and its function throws if the store breaks it. */
export type Checks = Record<string, (subject: Subject) => Promise<void>>;
