import { isDeepStrictEqual } from 'node:util';
import {
  type CallHandler,
  ClassSerializerInterceptor,
  type ClassSerializerInterceptorOptions,
  type NestInterceptor,
} from '@nestjs/common';
import { concatMap, EMPTY, from, mergeAll, Observable, of, tap } from 'rxjs';
import { contentOf, isDrawn, mcpContent } from '../../../protocol/src/index.js';
import { sparingly } from './sparing-transform.js';

/** Nest's two and nestjs-zod's, known by their methods since an app may have neither of the last. */
export function isSerializer(interceptor: object): boolean {
  return (
    ('transformToPlain' in interceptor && 'getContextOptions' in interceptor) ||
    'getContextResponseSchema' in interceptor
  );
}

export function defaultsOf(serializer: object): ClassSerializerInterceptorOptions {
  return (serializer as { defaultOptions?: object }).defaultOptions ?? {};
}

/** One call's interceptors: the app's serializers, around the tool's own. */
export function withSerializers(
  globals: NestInterceptor[],
  own: NestInterceptor[],
): NestInterceptor[] {
  const serializers = globals.filter(isSerializer);
  /** What each of them has no more to do for, since its twin on the tool made it. */
  const done = new Map<NestInterceptor, unknown>();

  const inner = own.map((interceptor): NestInterceptor => {
    if (!isSerializer(interceptor)) return interceptor;
    const twin = serializers.find(({ constructor }) => constructor === interceptor.constructor);
    // `@UseInterceptors(ClassSerializerInterceptor)` must not shed the app's default options.
    const chosen = twin && hasNoDefaults(interceptor) ? twin : interceptor;
    const coversTwin =
      twin && (hasNoDefaults(twin) || isDeepStrictEqual(defaultsOf(twin), defaultsOf(chosen)));
    return {
      intercept: (...args) =>
        forResults(
          chosen,
          chosen === twin,
        )(...args).pipe(tap((value) => coversTwin && done.set(twin, value))),
    };
  });
  const outer = serializers.map((serializer): NestInterceptor => ({
    intercept: (context, next) =>
      next
        .handle()
        .pipe(
          concatMap((value: unknown) =>
            done.has(serializer) && done.get(serializer) === value
              ? of(value)
              : forResults(serializer, true)(context, { handle: () => of(value) }),
          ),
        ),
  }));
  return [...outer, ...inner];
}

function hasNoDefaults(serializer: object): boolean {
  return Object.keys(defaultsOf(serializer)).length === 0;
}

/** Shows a serializer the data of a result, and none of the protocol around it. */
function forResults(
  serializer: NestInterceptor,
  keepsPlainKeys: boolean,
): (...args: Parameters<NestInterceptor['intercept']>) => Observable<unknown> {
  return (context, next) =>
    new Observable((results) => {
      let blocks: ReturnType<typeof contentOf>;
      const handle: CallHandler['handle'] = () =>
        next.handle().pipe(
          concatMap((result: unknown) => {
            blocks = contentOf(result);
            const value = blocks ? blocks.structuredContent : result;
            if ((blocks && value === undefined) || !isFor(serializer, value)) {
              results.next(result);
              return EMPTY;
            }
            return new Observable((data) => {
              sparingly(() => data.next(value), keepsPlainKeys);
              data.complete();
            });
          }),
        );
      return from(Promise.resolve(serializer.intercept(context, { handle })))
        .pipe(
          mergeAll(),
          // A promise, so that the interceptors further out do not run `sparingly`.
          concatMap((value: unknown) =>
            Promise.resolve(blocks ? mcpContent(blocks.content, value) : value),
          ),
        )
        .subscribe(results);
    });
}

/** A schema would refuse a card, whereas class-transformer can find the entities in it. */
function isFor(serializer: NestInterceptor, value: unknown): boolean {
  if (value instanceof Uint8Array) return false;
  return serializer instanceof ClassSerializerInterceptor || !isDrawn(value);
}
