import {
  type CanActivate,
  type ExceptionFilter,
  ForbiddenException,
  type NestInterceptor,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import {
  ENHANCER_KEY_TO_SUBTYPE_MAP,
  EXCEPTION_FILTERS_METADATA,
  FILTER_CATCH_EXCEPTIONS,
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
} from '@nestjs/common/constants.js';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { CallContext } from '../tools/call.context.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import { settle } from '../tools/tool.result.js';
import type { MethodDeclaration } from './declarations.js';
import type { InstanceResolver, Resolve } from './instance-resolver.js';
import { handlerOf } from './method-metadata.js';
import { isSingleton, type Methods, type ScannedProvider } from './provider-scan.js';

/**
 * Gives a tool its provider's scope and the enhancers of its class and method, in Nest's order.
 * Nest's `ExternalContextCreator` would add the globals, which have run on the route already.
 */
export async function enhance(
  tool: RegisteredTool,
  provider: ScannedProvider,
  declaration: MethodDeclaration,
  resolver: InstanceResolver,
): Promise<RegisteredTool> {
  const { type, sample, module } = provider;
  const { method } = declaration;
  const handler = handlerOf(sample, declaration);

  async function enhancers<T>(
    key: keyof typeof ENHANCER_KEY_TO_SUBTYPE_MAP,
  ): Promise<Resolve<T>[]> {
    const found: Resolve<T>[] = [];
    for (const target of [type, handler]) {
      for (const enhancer of (Reflect.getMetadata(key, target) ?? []) as unknown[])
        found.push(
          await resolver.ofEnhancer<T>(enhancer, ENHANCER_KEY_TO_SUBTYPE_MAP[key], module),
        );
    }
    return found;
  }
  const guards = await enhancers<CanActivate>(GUARDS_METADATA);
  const interceptors = await enhancers<NestInterceptor>(INTERCEPTORS_METADATA);
  const pipes = await enhancers<PipeTransform>(PIPES_METADATA);
  const filters = await enhancers<ExceptionFilter>(EXCEPTION_FILTERS_METADATA);
  const isPlain =
    isSingleton(provider.wrapper) && guards.length + interceptors.length + pipes.length === 0;
  if (isPlain && filters.length === 0) return tool;

  const instanceFor = resolver.of<Methods>(provider);
  const metatype = (
    Reflect.getMetadata('design:paramtypes', sample, method) as Type[] | undefined
  )?.[0];

  const run: RegisteredTool['run'] = async (sent, context) => {
    const { request, response } = CallContext.callOf(context);
    const args = [request, response];
    const instance = await instanceFor(request);
    if (
      !(await new GuardsConsumer().tryActivate(
        await all(guards, request),
        args,
        instance,
        handler,
        'http',
      ))
    ) {
      throw new ForbiddenException('Forbidden resource');
    }
    const invoke = async (): Promise<unknown> => {
      let params = await tool.parameters.read(sent);
      for (const pipe of await all(pipes, request))
        params = await pipe.transform(params, { type: 'body', metatype });
      CallContext.throwIfAborted(context);
      return instance[method]?.(params, context);
    };
    let work: Promise<unknown> | undefined;
    const chain: unknown = new InterceptorsConsumer().intercept(
      await all(interceptors, request),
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
      if (work && CallContext.isAborted(context)) return work;
      throw error;
    }
  };

  const filter: RegisteredTool['filter'] = async (error, request, response) => {
    const chosen = (await all(filters, request)).findLast((candidate) => catches(candidate, error));
    await chosen?.catch(error, new ExecutionContextHost([request, response], type, handler));
    return !!chosen;
  };

  return { ...tool, ...(!isPlain && { run }), ...(filters.length > 0 && { filter }) };
}

async function all<T>(resolvers: Resolve<T>[], request: object): Promise<T[]> {
  const instances: T[] = [];
  for (const resolve of resolvers) instances.push(await resolve(request));
  return instances;
}

function catches(filter: ExceptionFilter, error: unknown): boolean {
  const types = (Reflect.getMetadata(FILTER_CATCH_EXCEPTIONS, filter.constructor) ?? []) as Type[];
  return types.length === 0 || types.some((type) => error instanceof type);
}
