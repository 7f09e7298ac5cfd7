import { Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';
import { type CallObserver, type CallRecord, outcomeOf } from '../tools/call.js';
import { CallSeries } from './call-series.js';

/** One module's metrics, in a registry of its own: the host may use prom-client's global one. */
@Injectable()
export class Metrics implements CallObserver {
  readonly registry = new Registry();
  private readonly calls = new CallSeries();

  constructor() {
    for (const metric of this.calls.metrics()) this.registry.registerMetric(metric);
  }

  /** The labels are a declared name and one of our own codes, never the caller's text. */
  noteCall({ call, outcome, durationMs }: CallRecord): void {
    this.calls.observe(call.tool?.name ?? '', outcomeOf(outcome), durationMs / 1000);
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
