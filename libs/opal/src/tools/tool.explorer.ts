import { Injectable, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { DeclarationError } from '../failures/declaration-error.js';
import { isDtoClass } from '../parameters/dto/dto-metadata.js';
import { declarationsOf } from './declarations.js';
import { defineTool } from './tool.definition.js';
import { ToolRegistry } from './tool.registry.js';

type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

/** Finds the `@Tool` methods of the app's providers and registers them. */
@Injectable()
export class ToolExplorer {
  constructor(
    private readonly modules: ModulesContainer,
    private readonly registry: ToolRegistry,
  ) {}

  explore(): void {
    const instances = new Set(
      [...this.modules.values()].flatMap((module) =>
        [...module.providers.values()].map(({ instance }) => instance as Methods),
      ),
    );
    for (const instance of instances) {
      if (typeof instance !== 'object' || !instance) continue;
      const prototype = Object.getPrototypeOf(instance) as Methods;
      for (const { method, options } of declarationsOf(prototype)) {
        const origin = `${prototype.constructor.name}.${String(method)}`;
        const parameters =
          options.parameters ?? firstArgument(prototype, method, origin, options.name);
        const handler = (params: unknown, context: unknown): unknown =>
          instance[method]?.(params, context);
        this.registry.add(defineTool({ ...options, parameters, handler }, origin));
      }
    }
  }
}

function firstArgument(
  prototype: Methods,
  method: string | symbol,
  origin: string,
  name: string,
): Type | [] {
  const types = Reflect.getMetadata('design:paramtypes', prototype, method) as
    unknown[] | undefined;
  if ((types ?? prototype[method])?.length === 0) return [];
  if (isDtoClass(types?.[0])) return types[0];
  throw new DeclarationError(
    origin,
    `its first argument has no run-time type, so tool "${name}" would have no parameters`,
    'Use a class in place of the interface, or give @Tool a `parameters` option (`[]` for none)',
  );
}
