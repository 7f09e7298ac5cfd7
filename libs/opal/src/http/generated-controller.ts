import { randomUUID } from 'node:crypto';
import {
  applyDecorators,
  Controller,
  Logger,
  Req,
  Res,
  type Type,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PATH_METADATA,
  PIPES_METADATA,
} from '@nestjs/common/constants.js';
import { expectedFailure, internalError } from '../failures/failure.js';
import { describeError } from '../failures/safe-text.js';
import type { Layout } from '../options/layout.js';
import { type HttpRequest, type HttpResponse, problem, type Reply, send } from './exchange.js';

/** A route of ours. It returns its reply, or nothing if it has answered by other means. */
export type Action<Controller = never> = (
  this: Controller,
  request: HttpRequest,
  response: HttpResponse,
) => Reply | undefined | Promise<Reply | undefined>;

const ENHANCERS = [
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
  EXCEPTION_FILTERS_METADATA,
];

/**
 * Makes one module's own subclass of a controller, mounted at its path. Each routed method of the
 * template is an `Action`. The template itself stays untouched, since all modules share it.
 */
export function generateController<T extends object>(template: Type<T>, layout: Layout): Type<T> {
  const controller = class extends (template as Type<object>) {} as Type<T>;
  Object.defineProperty(controller, 'name', { value: `Opal${template.name}` });
  applyDecorators(
    Controller({ path: layout.path, version: VERSION_NEUTRAL }),
    ...layout.controllerDecorators,
  )(controller);

  const methods = template.prototype as object;
  for (const name of Object.getOwnPropertyNames(methods)) {
    const action = Object.getOwnPropertyDescriptor(methods, name)?.value as Action<T> | undefined;
    if (name !== 'constructor' && action && Reflect.hasMetadata(PATH_METADATA, action)) {
      addRoute(controller, layout, name, action);
    }
  }
  return controller;
}

/** Adds a route, with the action's own decorators and those given. */
export function addRoute<T>(
  controller: Type<T>,
  layout: Layout,
  name: string,
  action: Action<T>,
  ...decorators: MethodDecorator[]
): void {
  async function route(this: T, request: HttpRequest, response: HttpResponse): Promise<void> {
    let reply: Reply | undefined;
    try {
      reply = await action.call(this, request, response);
    } catch (error) {
      reply = replyToError(error);
    }
    if (reply) send(response, reply);
  }
  Object.defineProperty(route, 'name', { value: name });
  for (const key of Reflect.getOwnMetadataKeys(action)) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, action), route);
  }

  const prototype = controller.prototype as object;
  Object.defineProperty(prototype, name, { value: route, writable: true, configurable: true });
  Req()(prototype, name, 0);
  Res()(prototype, name, 1);
  const descriptor = Reflect.decorate(
    [...decorators, ...layout.controllerDecorators] as MethodDecorator[],
    prototype,
    name,
    Object.getOwnPropertyDescriptor(prototype, name),
  );
  // The host's decorators are on the class too, and Nest would run their enhancers for both.
  for (const key of ENHANCERS) Reflect.deleteMetadata(key, descriptor.value as object);
  Object.defineProperty(prototype, name, descriptor);
}

function replyToError(error: unknown): Reply {
  const failure = expectedFailure(error);
  if (failure) return problem(failure);
  const requestId = randomUUID();
  new Logger('Opal').error(`A route failed: request=${requestId}`, describeError(error));
  return problem(internalError(requestId));
}
