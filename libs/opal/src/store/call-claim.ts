/** A call that must not run twice. Times are milliseconds since 1970. */
export interface StoredCall {
  /** The hash of the call's identity. */
  key: string;
  /** The request that claimed it. */
  owner: string;
  /** The hash of its parameters. */
  fingerprint: string;
  /** Until when it is known to be running. 0 once it has ended. */
  aliveUntil: number;
  /** Text of up to 1 MiB that the store keeps as it is, if the call has ended with a result. */
  result: string | null;
  /** From then on it counts as absent. */
  expiresAt: number;
}

/** What `dedupe` needs of a store: all three methods, or none. */
export interface CallClaims {
  /**
   * Saves the call, atomically and durably, unless one with its key expires after `now`. Resolves to
   * the one that then holds the key. A repeat that waits calls this several times a second.
   */
  claimCall(namespace: string, call: StoredCall, now: number): Promise<StoredCall>;

  /**
   * Durably replaces the call that has this key and this owner, if there is one. An `expiresAt` in
   * the past frees the key.
   */
  updateCall(namespace: string, call: StoredCall): Promise<void>;

  /** Deletes some or all of the calls that have expired by `now`, and says whether there may be more. */
  pruneCalls(namespace: string, now: number): Promise<boolean>;
}
