import { All, Get, Inject, Injectable, Post, type Type } from '@nestjs/common';
import { MODULE_PATH, PATH_METADATA } from '@nestjs/common/constants.js';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { type Layout, LAYOUT } from '../options/layout.js';
import { ToolRegistry } from '../tools/tool.registry.js';
import { DiscoveryController } from './discovery.controller.js';
import type { HttpRequest } from './exchange.js';
import { type Action, addRoute } from './generated-controller.js';
import { HealthController } from './health.controller.js';
import { ToolController } from './tool.controller.js';

export const CONTROLLERS = Symbol('OpalControllers');

/** Where tools are looked up at run time. Opal puts `/discovery` in front after a trailing slash. */
const FALLBACK_FOLDERS = ['/tools', '/discovery'];

/** Adds the routes that depend on the app's tools or on its HTTP adapter. */
@Injectable()
export class RouteGenerator {
  constructor(
    @Inject(LAYOUT) private readonly layout: Layout,
    @Inject(CONTROLLERS) private readonly controllers: Type[],
    private readonly registry: ToolRegistry,
    private readonly adapterHost: HttpAdapterHost,
    private readonly config: ApplicationConfig,
    private readonly modules: ModulesContainer,
  ) {}

  generate(): void {
    this.addToolRoutes();
    this.addAliases(DiscoveryController, 'discover', '/discovery');
    if (!this.layout.routes.health) return;
    this.addAliases(HealthController, 'health', '/health');
    this.addAliases(HealthController, 'ready', '/ready');
  }

  /** The path that the routes are below, with the host's prefixes and no trailing slash. */
  basePath(): string {
    const own = [...this.modules.values()].find(
      (module) => module.providers.get(LAYOUT)?.instance === this.layout,
    );
    const routerPath =
      own &&
      (Reflect.getMetadata(MODULE_PATH + this.modules.applicationId, own.metatype) as
        string | undefined);
    return [this.config.getGlobalPrefix(), routerPath, this.layout.path]
      .flatMap((part) => part?.split('/') ?? [])
      .map((segment) => segment && `/${segment}`)
      .join('');
  }

  private addToolRoutes(): void {
    const controller = this.generated(ToolController);
    // One `forRoot` result may start several apps in turn, each with its own tools.
    for (const { value } of Object.values(Object.getOwnPropertyDescriptors(controller.prototype))) {
      if (value !== controller) Reflect.deleteMetadata(PATH_METADATA, value as object);
    }

    for (const { name, endpoint } of this.registry.list()) {
      const action: Action<ToolController> = function (request, response) {
        return this.call(endpoint, request, response);
      };
      // The suffix keeps a tool named `constructor` from replacing anything.
      addRoute(controller, this.layout, `${name}_tool`, action, Post(endpoint));
      if (!endpoint.startsWith('/tools/')) this.addSlashRoute(controller, Post, endpoint, action);
    }

    for (const folder of FALLBACK_FOLDERS) {
      const action: Action<ToolController> = function (request, response) {
        return this.call(`${folder}/${wildcardOf(request)}`, request, response);
      };
      addRoute(
        controller,
        this.layout,
        `below ${folder}`,
        action,
        Post(`${folder}/${this.wildcard}`),
        hidden,
      );
    }
    this.registry.closeRoutes();
  }

  /** Lets a GET route answer with a trailing slash and below `/discovery/`. */
  private addAliases<T extends Record<K, Action<T>>, K extends string>(
    template: Type<T>,
    method: K,
    path: string,
  ): void {
    const controller = this.generated(template);
    const action: Action<T> = function (request, response) {
      return this[method](request, response);
    };
    addRoute(
      controller,
      this.layout,
      `${method} below discovery`,
      action,
      Get(`/discovery${path}`),
      hidden,
    );
    this.addSlashRoute(controller, Get, path, action);
    this.addSlashRoute(controller, Get, `/discovery${path}`, action);
  }

  /** Fastify treats `/a/` as another path than `/a`, and Nest strips the slash from a declared one. */
  private addSlashRoute<T>(
    controller: Type<T>,
    method: typeof All,
    path: string,
    action: Action<T>,
  ): void {
    if (!this.isFastify) return;
    const onlySlash: Action<T> = function (request, response) {
      if (!wildcardOf(request)) return action.call(this, request, response);
      (response as unknown as { callNotFound(): void }).callNotFound();
      return undefined;
    };
    addRoute(controller, this.layout, `${path}/`, onlySlash, method(`${path}/*`), hidden);
  }

  private generated<T>(template: Type<T>): Type<T> {
    return this.controllers.find(({ prototype }) => prototype instanceof template) as Type<T>;
  }

  private get isFastify(): boolean {
    return this.adapterHost.httpAdapter.getType() === 'fastify';
  }

  private get wildcard(): string {
    return this.isFastify ? '*' : '*rest';
  }
}

function wildcardOf({ params }: HttpRequest): string {
  return [params['*'] ?? params.rest ?? ''].flat().join('/');
}

/** Keeps an alias out of `@nestjs/swagger`'s document. */
const hidden: MethodDecorator = (_target, _key, descriptor) => {
  Reflect.defineMetadata(
    'swagger/apiExcludeEndpoint',
    { disable: true },
    descriptor.value as object,
  );
};
