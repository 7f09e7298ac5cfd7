import { type ChildProcess, spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 20;
/** Its input ends when the app does, however that happens. */
const WATCHDOG = 'read _; kill -s TERM -- "-$1" && sleep 2 && kill -s KILL -- "-$1"';

/** A program that leads its own process group, and all that it has started. */
export class ProcessTree {
  private readonly groups: Set<number>;
  private readonly watchdog: ChildProcess;

  constructor(private readonly leader: number) {
    this.groups = new Set([leader]);
    // In a group of its own, the program misses the Ctrl-C that kills an app with no shutdown hooks.
    this.watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'watchdog', String(leader)], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    }).on('error', () => {}); // An image with no shell does without.
  }

  /** Notes the descendants that lead groups of their own, while their parents still live. */
  survey(): void {
    const family = new Set([this.leader]);
    for (const pid of family) for (const child of childrenOf(pid)) family.add(child);
    for (const pid of family) this.groups.add(pid);
  }

  /** Gives it time to leave, then SIGTERM and time again, then SIGKILL. */
  async end(beforeTermMs: number, beforeKillMs: number): Promise<void> {
    await this.waitFor(beforeTermMs);
    this.signal('SIGTERM');
    await this.waitFor(beforeKillMs);
    this.signal('SIGKILL');
    this.watchdog.kill('SIGKILL');
  }

  private async waitFor(ms: number): Promise<void> {
    const deadline = performance.now() + ms;
    while (this.signal(0) && performance.now() < deadline) await sleep(POLL_MS);
  }

  /** Whether any group is left. An empty one is forgotten, since its number may be given out again. */
  private signal(signal: NodeJS.Signals | 0): boolean {
    for (const group of this.groups) {
      try {
        process.kill(-group, signal);
      } catch {
        this.groups.delete(group);
      }
    }
    return this.groups.size > 0;
  }
}

/** Only Linux tells. */
function childrenOf(pid: number): number[] {
  try {
    return readdirSync(`/proc/${pid}/task`).flatMap((task) =>
      (readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? []).map(Number),
    );
  } catch {
    return [];
  }
}
