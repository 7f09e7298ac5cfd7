import { Injectable } from '@nestjs/common';
import { type CallObserver, type CallRecord, outcomeOf } from '../tools/call.js';
import { CallSeries } from './call-series.js';

interface GaugeSource {
  name: string;
  help: string;
  labelNames: string[];
  read: () => Readings<string> | Promise<Readings<string>>;
}

type Readings<Label extends string> = [Record<Label, string>, number][];

/** One module's metrics, in a registry of its own: the host may use prom-client's global one. */
@Injectable()
export class Metrics implements CallObserver {
  private readonly calls = new CallSeries();
  private readonly gauges: GaugeSource[] = [];

  /** The labels are a declared name and one of our own codes, never the caller's text. */
  noteCall({ call, outcome, durationMs }: CallRecord): void {
    this.calls.observe(call.tool?.name ?? '', outcomeOf(outcome), durationMs / 1000);
  }

  /** Adds a gauge whose values are read at each scrape. */
  addGauge<Label extends string>(
    name: string,
    help: string,
    labelNames: Label[],
    read: () => Readings<Label> | Promise<Readings<Label>>,
  ): void {
    this.gauges.push({ name, help, labelNames, read });
  }

  /** Only a scrape loads prom-client. */
  async scrape(): Promise<{ type: string; body: string }> {
    const { Gauge, Registry } = (await import('prom-client')).default;
    const registry = new Registry();
    for (const metric of this.calls.metrics()) registry.registerMetric(metric);
    for (const { read, ...description } of this.gauges) {
      new Gauge({
        ...description,
        registers: [registry],
        async collect() {
          for (const [labels, value] of await read()) this.set(labels, value);
        },
      });
    }
    return { type: registry.contentType, body: await registry.metrics() };
  }
}
