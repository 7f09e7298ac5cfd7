import {
  type CanActivate,
  type ExceptionFilter,
  ForbiddenException,
  type NestInterceptor,
  type PipeTransform,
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
    !target.isScoped && [guards, serializers, interceptors, pipes].flat().length === 0;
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
  const { handler, metatype } = target;
  return async (sent, context) => {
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
      let params = await parameters.read(sent);
      for (const pipe of await resolveAll(enhancers.pipes, request))
        params = await pipe.transform(params, { type: 'body', metatype });
      CallContext.throwIfAborted(context);
      return target.call(instance, params, context);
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
