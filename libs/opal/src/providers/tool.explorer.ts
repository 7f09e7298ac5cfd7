import type { Type } from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import { toResource } from '../tools/resource.definition.js';
import type { ResourceRegistry } from '../tools/resource.registry.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import type { ToolRegistry } from '../tools/tool.registry.js';
import { declaredTool } from './declared-tool.js';
import { enhance } from './enhance.js';
import { InstanceResolver } from './instance-resolver.js';
import { includedModules, type ScannedProvider, scanProviders } from './provider-scan.js';

/** Finds the decorated methods of the app's providers and controllers, and registers them. */
export class ToolExplorer {
  private readonly resolver: InstanceResolver;

  constructor(
    private readonly settings: { include?: Type[] },
    private readonly modules: ModulesContainer,
    private readonly tools: ToolRegistry,
    private readonly resources: ResourceRegistry,
    moduleRef: ModuleRef,
  ) {
    this.resolver = new InstanceResolver(moduleRef);
  }

  async explore(): Promise<void> {
    for (const provider of this.scan()) {
      for (const declaration of provider.declarations) {
        const tool = await enhance(
          declaredTool(provider, declaration),
          provider,
          declaration,
          this.resolver,
        );
        if (declaration.kind === 'resource')
          this.resources.add(toResource(declaration.options, tool));
        else this.tools.add(tool);
      }
    }
    this.tools.checkEach((tool) => this.resources.checkLink(tool));
  }

  /** The tools that `explore` will find, for describing only: they have no enhancers yet. */
  preview(): RegisteredTool[] {
    return this.scan().flatMap((provider) =>
      provider.declarations
        .filter(({ kind }) => kind === 'tool')
        .map((declaration) => declaredTool(provider, declaration)),
    );
  }

  private scan(): ScannedProvider[] {
    return scanProviders(includedModules(this.modules, this.settings.include));
  }
}
