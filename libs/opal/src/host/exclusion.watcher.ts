import { Logger, type Type } from '@nestjs/common';
import { printable } from '../../../protocol/src/index.js';
import {
  hasTransformerMetadata,
  isAnythingExcluded,
  isExcludedFromOutput,
} from '../parameters/dto/transformer-metadata.js';
import type { CallObserver, CallRecord } from '../tools/call.js';

/** The first of a tool may be empty lists. */
const RESULTS_TO_WATCH = 20;

/** Warns once of each tool that sends a property which its class marks `@Exclude`. */
export class ExclusionWatcher implements CallObserver {
  private readonly logger = new Logger('Opal');
  private readonly watched = new WeakMap<object, number>();

  noteCall({ call: { tool }, outcome }: CallRecord): void {
    if (!outcome.ok || !tool || !isAnythingExcluded()) return;
    const count = this.watched.get(tool) ?? 0;
    if (count >= RESULTS_TO_WATCH) return;
    const sent = excludedIn(outcome.value);
    this.watched.set(tool, sent.length > 0 ? RESULTS_TO_WATCH : count + 1);
    if (sent.length === 0) return;
    this.logger.warn(
      `"${tool.name}" sends ${printable(sent.join(', '))} in spite of @Exclude, since no serializer ` +
        'applies to it. Add ClassSerializerInterceptor to the app, or to `interceptors`.',
    );
  }
}

/** Walks the result as JSON does, so that what a `toJSON` leaves out does not count. */
function excludedIn(result: unknown): string[] {
  const found = new Set<string>();
  try {
    JSON.stringify(result, function (this: object, key: string, value: unknown) {
      const type = this.constructor as Type;
      if (value !== undefined && hasTransformerMetadata(this) && isExcludedFromOutput(type, key))
        found.add(`${type.name}.${key}`);
      return value;
    });
  } catch {
    // A getter that answers only once is no reason to fail the call.
  }
  return [...found].slice(0, 10);
}
