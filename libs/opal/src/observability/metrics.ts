import { Injectable } from '@nestjs/common';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { type CallRecord, outcomeOf } from '../tools/call.js';

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

type CallLabel = 'tool' | 'outcome';

/** One module's metrics, in a registry of its own: the host may use prom-client's global one. */
@Injectable()
export class Metrics {
  readonly registry = new Registry();
  private readonly durations: Histogram<CallLabel>;

  constructor() {
    const labelNames: CallLabel[] = ['tool', 'outcome'];
    const registers = [this.registry];
    const durations = new Histogram({
      name: 'opal_call_duration_seconds',
      help: 'How long calls took.',
      labelNames,
      buckets: SECONDS,
      registers,
    });
    this.durations = durations;
    // Taken from the histogram at each scrape, which spares every call a second look-up.
    new Counter({
      name: 'opal_calls_total',
      help: 'Calls to tools, interactions and resources.',
      labelNames,
      registers,
      async collect() {
        const { values } = await durations.get();
        this.reset();
        for (const { metricName, labels, value } of values)
          if (metricName?.endsWith('_count')) this.inc(labels, value);
      },
    });
  }

  /** The labels are a declared name and one of our own codes, never the caller's text. */
  noteCall({ call, outcome, durationMs }: CallRecord): void {
    this.durations.observe(
      { tool: call.tool?.name ?? '', outcome: outcomeOf(outcome) },
      durationMs / 1000,
    );
  }

  /** Adds a gauge whose values are read at each scrape. */
  addGauge<Label extends string>(
    name: string,
    help: string,
    labelNames: Label[],
    read: () => [Record<Label, string>, number][] | Promise<[Record<Label, string>, number][]>,
  ): void {
    new Gauge({
      name,
      help,
      labelNames,
      registers: [this.registry],
      async collect() {
        const values = await read();
        this.reset();
        for (const [labels, value] of values) this.set(labels, value);
      },
    });
  }
}
