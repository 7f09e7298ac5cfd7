import { isDeepStrictEqual } from 'node:util';
import {
  type CallHandler,
  ClassSerializerInterceptor,
  type ClassSerializerInterceptorOptions,
  type NestInterceptor,
} from '@nestjs/common';
import { concatMap, EMPTY, from, map, mergeAll, Observable } from 'rxjs';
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

/** Whether class-transformer would empty a plain object. */
export function sendsOnlyExposed(options: ClassSerializerInterceptorOptions): boolean {
  return options.strategy === 'excludeAll' || !!options.excludeExtraneousValues;
}

/** One call's interceptors: the app's serializers, around the tool's own. */
export function withSerializers(
  globals: NestInterceptor[],
  own: NestInterceptor[],
): NestInterceptor[] {
  const outer = new Set(globals.filter(isSerializer));
  // What one of the tool's own has made plain may have been an entity.
  const keepsPlainKeys = !own.some(isSerializer);
  const inner = own.map((interceptor, index) => {
    if (!isSerializer(interceptor)) return interceptor;
    // An interceptor further out may add an entity, which the app's serializer must still see.
    const isOutermost = own.slice(0, index).every(isSerializer);
    const twin = isOutermost ? [...outer].find((one) => isTwin(one, interceptor)) : undefined;
    const chosen = twin && oneForBoth(twin, interceptor);
    if (!chosen) return forResults(interceptor, false);
    outer.delete(twin);
    return forResults(chosen, chosen !== interceptor && sendsOnlyExposed(defaultsOf(chosen)));
  });
  return [...[...outer].map((serializer) => forResults(serializer, keepsPlainKeys)), ...inner];
}

/** Of one class, and set up alike but for their default options. */
function isTwin(one: object, other: object): boolean {
  const [first, second] = [one, other].map((serializer) => ({
    ...serializer,
    reflector: undefined,
    defaultOptions: undefined,
  }));
  return one.constructor === other.constructor && isDeepStrictEqual(first, second);
}

/** The twin that hides all that the two would, if either does. */
function oneForBoth(global: NestInterceptor, own: NestInterceptor): NestInterceptor | undefined {
  const [ofGlobal, ofOwn] = [defaultsOf(global), defaultsOf(own)];
  if (isDeepStrictEqual(ofGlobal, {}) || isDeepStrictEqual(ofGlobal, ofOwn)) return own;
  const showsMore = ofGlobal.groups?.length || ofGlobal.ignoreDecorators;
  return isDeepStrictEqual(ofOwn, {}) && !showsMore ? global : undefined;
}

/** Shows a serializer the data of a result, and none of the protocol around it. */
function forResults(serializer: NestInterceptor, keepsPlainKeys: boolean): NestInterceptor {
  const intercept: NestInterceptor['intercept'] = (context, next) =>
    new Observable((results) => {
      let blocks: ReturnType<typeof contentOf>;
      let isListed = false;
      const handle: CallHandler['handle'] = () =>
        next.handle().pipe(
          concatMap((result: unknown) => {
            blocks = contentOf(result);
            const value = blocks ? blocks.structuredContent : result;
            if ((blocks && value === undefined) || !isFor(serializer, value)) {
              results.next(result);
              return EMPTY;
            }
            // Nest would stream a page that can be iterated, but not as the item of a list.
            isListed = Symbol.asyncIterator in Object(value) && 'transformToPlain' in serializer;
            return new Observable((data) => {
              sparingly(() => data.next(isListed ? [value] : value), keepsPlainKeys);
              data.complete();
            });
          }),
        );
      return from(Promise.resolve(serializer.intercept(context, { handle })))
        .pipe(
          mergeAll(),
          map((value: unknown) => (isListed ? (value as unknown[])[0] : value)),
          // A promise, so that the interceptors further out do not run `sparingly`.
          concatMap((value) => Promise.resolve(blocks ? mcpContent(blocks.content, value) : value)),
        )
        .subscribe(results);
    });
  return { intercept };
}

/** A schema would refuse a card, whereas class-transformer can find the entities in it. */
function isFor(serializer: NestInterceptor, value: unknown): boolean {
  if (value instanceof Uint8Array) return false;
  return serializer instanceof ClassSerializerInterceptor || !isDrawn(value);
}
