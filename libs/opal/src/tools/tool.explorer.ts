import { Inject, Injectable, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { Module } from '@nestjs/core/injector/module.js';
import { DeclarationError } from '../failures/declaration-error.js';
import { type Layout, LAYOUT } from '../options/layout.js';
import { isDtoClass } from '../parameters/dto/dto-metadata.js';
import { declarationsOf, type MethodDeclaration } from './declarations.js';
import { defineTool, type RegisteredTool } from './tool.definition.js';
import { ToolRegistry } from './tool.registry.js';

type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

/** Finds the `@Tool` methods of the app's providers and registers them. */
@Injectable()
export class ToolExplorer {
  constructor(
    @Inject(LAYOUT) private readonly layout: Layout,
    private readonly modules: ModulesContainer,
    private readonly registry: ToolRegistry,
  ) {}

  explore(): void {
    const instances = new Set(
      this.includedModules().flatMap((module) =>
        [...module.providers.values()].map(({ instance }) => instance as Methods),
      ),
    );
    for (const instance of instances) {
      if (typeof instance !== 'object' || !instance) continue;
      for (const declaration of declarationsOf(Object.getPrototypeOf(instance) as object | null)) {
        this.registry.add(toolOf(instance, declaration));
      }
    }
  }

  private includedModules(): Module[] {
    const all = [...this.modules.values()];
    const { include } = this.layout;
    if (!include) return all;
    const found = new Set(all.filter(({ metatype }) => include.includes(metatype)));
    for (const module of found) {
      // Nest lists every global module among the imports of every other.
      for (const imported of module.imports) if (!imported.isGlobal) found.add(imported);
    }
    return [...found];
  }
}

function toolOf(instance: Methods, { method, options }: MethodDeclaration): RegisteredTool {
  const origin = `${instance.constructor.name}.${String(method)}`;
  if (typeof instance[method] !== 'function') {
    throw new DeclarationError(
      origin,
      `it is not a method, so tool "${options.name}" would have nothing to run`,
      'Put @Tool on a method, or on a class that has the method `execute`',
    );
  }
  const parameters = options.parameters ?? firstArgument(instance, method, origin, options.name);
  const handler = (params: unknown, context: unknown): unknown =>
    instance[method]?.(params, context);
  return defineTool({ ...options, parameters, handler }, origin);
}

function firstArgument(
  instance: Methods,
  method: string | symbol,
  origin: string,
  name: string,
): Type | [] {
  const types = Reflect.getMetadata('design:paramtypes', instance, method) as unknown[] | undefined;
  if ((types ?? instance[method])?.length === 0) return [];
  const first = types?.[0];
  if (isDtoClass(first)) return first;
  throw new DeclarationError(
    origin,
    `its first argument has no run-time type, so tool "${name}" would have no parameters`,
    types
      ? 'Use a class in place of the interface, or give @Tool a `parameters` option (`[]` for none)'
      : 'Give @Tool a `parameters` option (`[]` for none), or put it on the method itself and compile with `emitDecoratorMetadata`',
  );
}
