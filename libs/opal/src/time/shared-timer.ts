import { delayOf } from './deadline.js';

export interface Alarm {
  /** On the monotonic clock. */
  dueAt: number;
  ring(): void;
}

/** Many alarms on one timer. Most are cancelled at once, and a timer for each call is dear. */
export class SharedTimer<T extends Alarm> {
  readonly alarms = new Set<T>();
  private timer?: NodeJS.Timeout;
  private dueAt = Infinity;

  add(alarm: T): void {
    this.alarms.add(alarm);
    if (alarm.dueAt < this.dueAt) this.wakeAt(alarm.dueAt);
    else if (this.alarms.size === 1) this.timer?.ref();
  }

  /** Says whether it had yet to ring. */
  cancel(alarm: T): boolean {
    const wasSet = this.alarms.delete(alarm);
    if (this.alarms.size === 0) this.timer?.unref();
    return wasSet;
  }

  private wakeAt(dueAt: number): void {
    clearTimeout(this.timer);
    this.dueAt = dueAt;
    this.timer = setTimeout(() => this.wake(), delayOf(dueAt - performance.now()));
  }

  private wake(): void {
    const now = performance.now();
    const due = [...this.alarms].filter((alarm) => alarm.dueAt <= now);
    for (const alarm of due) this.alarms.delete(alarm);
    this.dueAt = Infinity;
    this.timer = undefined;
    if (this.alarms.size > 0)
      this.wakeAt([...this.alarms].reduce((first, { dueAt }) => Math.min(first, dueAt), Infinity));
    for (const alarm of due) alarm.ring();
  }
}
