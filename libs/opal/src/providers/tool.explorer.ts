import { Inject, Injectable, type Type } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { DeclarationError } from '../failures/declaration-error.js';
import { type Layout, LAYOUT } from '../options/layout.js';
import { isDtoClass } from '../parameters/dto/dto-metadata.js';
import type { MethodDeclaration } from '../tools/declarations.js';
import { defineTool, type RegisteredTool } from '../tools/tool.definition.js';
import { ToolRegistry } from '../tools/tool.registry.js';
import { enhance } from './enhance.js';
import { InstanceResolver } from './instance-resolver.js';
import {
  includedModules,
  type Methods,
  type ScannedProvider,
  scanProviders,
} from './provider-scan.js';

/** Finds the `@Tool` methods of the app's providers and controllers, and registers them. */
@Injectable()
export class ToolExplorer {
  private readonly resolver: InstanceResolver;

  constructor(
    @Inject(LAYOUT) private readonly layout: Layout,
    private readonly modules: ModulesContainer,
    private readonly registry: ToolRegistry,
    moduleRef: ModuleRef,
  ) {
    this.resolver = new InstanceResolver(moduleRef);
  }

  async explore(): Promise<void> {
    for (const provider of scanProviders(includedModules(this.modules, this.layout.include))) {
      for (const declaration of provider.declarations) {
        const tool = toolOf(provider, declaration);
        this.registry.add(await enhance(tool, provider, declaration, this.resolver));
      }
    }
  }
}

function toolOf(
  { sample, type }: ScannedProvider,
  { method, options }: MethodDeclaration,
): RegisteredTool {
  const origin = `${type.name}.${String(method)}`;
  if (typeof sample[method] !== 'function') {
    throw new DeclarationError(
      origin,
      `it is not a method, so tool "${options.name}" would have nothing to run`,
      'Put @Tool on a method, or on a class that has the method `execute`',
    );
  }
  const parameters = options.parameters ?? firstArgument(sample, method, origin, options.name);
  const handler = (params: unknown, context: unknown): unknown => sample[method]?.(params, context);
  return defineTool({ ...options, parameters, handler }, origin);
}

function firstArgument(
  sample: Methods,
  method: string | symbol,
  origin: string,
  name: string,
): Type | [] {
  const types = Reflect.getMetadata('design:paramtypes', sample, method) as unknown[] | undefined;
  if ((types ?? sample[method])?.length === 0) return [];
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
