import { ClassSerializerInterceptor, Logger, type Type } from '@nestjs/common';
import type { ClassSerializerContextOptions } from '@nestjs/common';
import * as nestConstants from '@nestjs/common/constants.js';
import { printable } from '../../../protocol/src/index.js';
import { defaultsOf, sendsOnlyExposed } from './serializers.js';
import type { Target } from './target.js';

const SERIALIZE_OPTIONS = 'class_serializer:options';
const NESTS_KEYS: unknown[] = [...Object.values(nestConstants), SERIALIZE_OPTIONS];
const RANDOM_KEY = /^[\da-f]{21}$/;
/** The compiler's, ours, and those of the packages around Nest that no guard reads. */
const FOREIGN_KEY =
  /^(?:design:|nestjs-opal:|swagger\/|cache_module:|microservices:|graphql:|websockets:|SCHEDULER?_|EVENT_LISTENER_METADATA$|ZOD_SERIALIZER_DTO_OPTIONS$)/;

/** Gathers where the host's rules differ for its tools, and says so in few lines. */
export class HostReport {
  private readonly logger = new Logger('Opal');
  private readonly skipped = new Map<Type, string[]>();
  private readonly unguarded: string[] = [];
  private readonly blindGuards = new Set<Type>();
  private readonly keepingKeys: string[] = [];
  private readonly warned = new Set<string>();

  /** Tools may share a DTO, and with it a doubt. */
  warnOnce(warning: string): void {
    if (!this.warned.has(warning)) this.logger.warn(printable(warning));
    this.warned.add(warning);
  }

  noteSkipped(tool: string, guards: Type[]): void {
    for (const guard of new Set(guards))
      this.skipped.set(guard, [...(this.skipped.get(guard) ?? []), tool]);
  }

  /** `guards` are the global ones that neither run on the tool nor are skipped. */
  noteBlindGuards(tool: string, target: Target, guards: Type[]): void {
    if (guards.length === 0) return;
    // Nor does a global guard see a route's parameters.
    const keys = [...(target.route ? ['a route'] : []), ...customKeysOf(target)];
    if (keys.length === 0) return;
    this.unguarded.push(`${tool} (${keys.join(', ')})`);
    guards.forEach((guard) => this.blindGuards.add(guard));
  }

  noteSerializers(tool: string, { handler, type }: Target, globals: object[]): void {
    const own: unknown =
      Reflect.getMetadata(SERIALIZE_OPTIONS, handler) ??
      Reflect.getMetadata(SERIALIZE_OPTIONS, type);
    const keepsKeys = globals.some((serializer) => {
      if (!(serializer instanceof ClassSerializerInterceptor)) return false;
      const options: ClassSerializerContextOptions = {
        ...defaultsOf(serializer),
        ...(own as object),
      };
      return !options.type && sendsOnlyExposed(options);
    });
    if (keepsKeys) this.keepingKeys.push(tool);
  }

  /** Says what has been noted since the last time. */
  log(): void {
    for (const [guard, tools] of this.skipped)
      this.logger.log(`With a valid token, these skip ${guard.name}: ${tools.join(', ')}.`);
    if (this.unguarded.length > 0) {
      const guards = [...this.blindGuards].map(({ name }) => name || 'a guard').join(', ');
      this.logger.warn(
        `A global guard sees the module's route and not the tool, so ${guards} cannot protect ` +
          `${printable(this.unguarded.join(', '))}. Add each such guard to the module's \`guards\`, ` +
          "or to `skipGuards` if a tool's token takes its place.",
      );
    }
    if (this.keepingKeys.length > 0) {
      this.logger.warn(
        'The serializer sends only what is exposed (`excludeAll` or `excludeExtraneousValues`), but ' +
          `plain objects keep their keys in the results of ${this.keepingKeys.join(', ')}. ` +
          'Return class instances, or give each a `type` with @SerializeOptions.',
      );
    }
    this.skipped.clear();
    this.blindGuards.clear();
    this.unguarded.length = this.keepingKeys.length = 0;
  }
}

function customKeysOf({ type, handler }: Target): string[] {
  const keys = [type, handler].flatMap((holder) => Reflect.getMetadataKeys(holder) as unknown[]);
  return [...new Set(keys)]
    .filter((key) => !NESTS_KEYS.includes(key))
    .map((key) => (typeof key === 'function' ? key.name : String(key)))
    .filter((key) => !FOREIGN_KEY.test(key))
    .map(
      (key) =>
        `metadata "${key}"${RANDOM_KEY.test(key) ? ' of a Reflector.createDecorator()' : ''}`,
    );
}
