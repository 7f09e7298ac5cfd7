import { type Fault, MAX_FAULTS } from '../fault.js';

/** How one attempt at reading went. */
export class Tally {
  readonly faults: Fault[] = [];
  /** Worded by us, for the case that the validator refuses them too. */
  readonly wrongChoices: Fault[] = [];
  /** The required names that the attempt's own object lacks. */
  readonly missing: string[] = [];
  /** Values of the right type that break a constraint. */
  misfits = 0;
  /** Conversions, renamed keys and dropped keys. */
  changes = 0;

  get isFull(): boolean {
    return this.faults.length > MAX_FAULTS;
  }

  get isPerfect(): boolean {
    return this.faults.length + this.misfits + this.changes === 0;
  }

  /** Negative if this attempt is the better one. */
  compare(other: Tally): number {
    // A wrong choice is most often a union's discriminator, and then all else is beside the point.
    return (
      Math.sign(this.faults.length + this.misfits) -
        Math.sign(other.faults.length + other.misfits) ||
      this.wrongChoices.length - other.wrongChoices.length ||
      this.faults.length - other.faults.length ||
      this.misfits - other.misfits ||
      this.changes - other.changes
    );
  }

  /** Takes in an attempt that was made at the given path. */
  adopt(inner: Tally, path: Fault['path']): void {
    for (const list of ['faults', 'wrongChoices'] as const) {
      const room = Math.max(0, MAX_FAULTS + 1 - this[list].length);
      this[list].push(
        ...inner[list]
          .slice(0, room)
          .map((fault) => ({ ...fault, path: [...path, ...fault.path] })),
      );
    }
    this.misfits += inner.misfits;
    this.changes += inner.changes;
  }
}
