import {
  type CanActivate,
  type ExceptionFilter,
  ForbiddenException,
  type NestInterceptor,
  type PipeTransform,
  RequestMethod,
  type Type,
} from '@nestjs/common';
import { FILTER_CATCH_EXCEPTIONS } from '@nestjs/common/constants.js';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { CallContext } from '../tools/call.context.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import { settle } from '../tools/tool.result.js';
import { type Resolve, resolveAll } from './instance-resolver.js';
import { withSerializers } from './serializers.js';
import type { Target } from './target.js';

/** All that runs around one tool. */
export interface Enhancers {
  guards: Resolve<CanActivate>[];
  /** Those that are left for a call with a valid token. */
  guardsWithToken: Resolve<CanActivate>[];
  /** The app's global ones. */
  serializers: Resolve<NestInterceptor>[];
  interceptors: Resolve<NestInterceptor>[];
  pipes: Resolve<PipeTransform>[];
  /** Those of each argument, by its position. */
  argumentPipes: Resolve<PipeTransform>[][];
  filters: Resolve<ExceptionFilter>[];
}

/**
 * What a tool needs to run in its provider's scope and among its enhancers, in Nest's order. Nest's
 * `ExternalContextCreator` would add the globals, which have run on the route already.
 */
export function enhance(
  tool: RegisteredTool,
  target: Target,
  enhancers: Enhancers,
): Partial<RegisteredTool> {
  const { guards, serializers, interceptors, pipes, filters } = enhancers;
  const isPlain =
    !target.isScoped &&
    !target.route &&
    !target.arguments.some(({ isOfCaller }) => isOfCaller) &&
    [guards, serializers, interceptors, pipes, ...enhancers.argumentPipes].flat().length === 0;
  return {
    ...(!isPlain && { run: runAmong(enhancers, tool, target) }),
    ...(filters.length > 0 && { filter: filterWith(filters, target) }),
  };
}

function runAmong(
  enhancers: Enhancers,
  { parameters }: RegisteredTool,
  target: Target,
): RegisteredTool['run'] {
  const { handler, route } = target;
  const run = async (read: () => unknown, context: CallContext): Promise<unknown> => {
    const { request } = context;
    const args = [request, CallContext.responseOf(context)];
    const instance = await target.instanceFor(request);
    const guards = await resolveAll(
      context.token ? enhancers.guardsWithToken : enhancers.guards,
      request,
    );
    if (!(await new GuardsConsumer().tryActivate(guards, args, instance, handler, 'http')))
      throw new ForbiddenException('Forbidden resource');

    const invoke = async (): Promise<unknown> => {
      const values = await argumentsOf(target, enhancers, await read(), context);
      CallContext.throwIfAborted(context);
      return target.call(instance, values);
    };
    let work: Promise<unknown> | undefined;
    const interceptors = withSerializers(
      await resolveAll(enhancers.serializers, request),
      await resolveAll(enhancers.interceptors, request),
    );
    const chain: unknown = new InterceptorsConsumer().intercept(
      interceptors,
      args,
      instance,
      handler,
      () => (work = invoke()),
      'http',
    );
    try {
      return await settle(chain, context);
    } catch (error) {
      // An abort unsubscribes from the interceptors, but the call lasts as long as its handler does.
      // What that returns has passed no serializer, and nobody is left to read it.
      if (work && CallContext.isAborted(context)) return work.then(() => null);
      throw error;
    }
  };
  if (!route) return (sent, context) => run(() => parameters.read(sent), context);

  // A route's guards judge its parameters, so those are read first.
  return async (sent, context) => {
    const read = await parameters.read(sent);
    const { method } = context.request;
    const isOwnMethod = route.method !== RequestMethod.ALL && route.method !== RequestMethod.HEAD;
    CallContext.setOnRequest(context, {
      ...target.requestMembers?.(read),
      method: isOwnMethod ? RequestMethod[route.method] : method,
    });
    // The reply and the host's access log are of the request as it came.
    return run(() => read, context).finally(() => CallContext.setOnRequest(context, { method }));
  };
}

async function argumentsOf(
  target: Target,
  { pipes, argumentPipes }: Enhancers,
  read: unknown,
  context: CallContext,
): Promise<unknown[]> {
  const values: unknown[] = [];
  for (const [index, argument] of target.arguments.entries()) {
    const { metadata } = argument;
    let value = argument.valueFor(read, context);
    if (metadata) {
      value = await value;
      for (const pipe of await resolveAll(
        [...pipes, ...(argumentPipes[index] ?? [])],
        context.request,
      ))
        if (!argument.skips?.(pipe)) value = await pipe.transform(value, metadata);
    }
    values.push(value);
  }
  return values;
}

function filterWith(
  filters: Enhancers['filters'],
  { type, handler }: Target,
): RegisteredTool['filter'] {
  return async (error, request, response) => {
    const chosen = (await resolveAll(filters, request)).findLast((one) => catches(one, error));
    await chosen?.catch(error, new ExecutionContextHost([request, response], type, handler));
    return !!chosen;
  };
}

function catches(filter: ExceptionFilter, error: unknown): boolean {
  const types = (Reflect.getMetadata(FILTER_CATCH_EXCEPTIONS, filter.constructor) ?? []) as Type[];
  return types.length === 0 || types.some((type) => error instanceof type);
}
