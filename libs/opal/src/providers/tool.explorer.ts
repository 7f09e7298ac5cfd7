import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { HostRules } from '../host/host.rules.js';
import { toResource } from '../tools/resource.definition.js';
import type { ResourceRegistry } from '../tools/resource.registry.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import type { ToolRegistry } from '../tools/tool.registry.js';
import { declaredTool } from './declared-tool.js';
import { includedModules, type ScannedProvider, scanProviders } from './provider-scan.js';
import { targetOf } from './provider-target.js';

/** Finds the decorated methods of the app's providers and controllers, and registers them. */
export class ToolExplorer {
  constructor(
    private readonly settings: { include?: Type[] },
    private readonly modules: ModulesContainer,
    private readonly tools: ToolRegistry,
    private readonly resources: ResourceRegistry,
    private readonly rules: HostRules,
  ) {}

  async explore(): Promise<void> {
    const { rules } = this;
    await rules.start();
    for (const provider of this.scan()) {
      for (const declaration of provider.declarations) {
        const tool = declaredTool(provider, declaration);
        await rules.cover(tool, targetOf(provider, declaration, rules.resolver));
        if (declaration.kind === 'resource')
          this.resources.add(toResource(declaration.options, tool));
        else this.tools.add(tool);
      }
    }
    this.tools.prepareEach((tool) => {
      this.resources.checkLink(tool);
      rules.coverIfBare(tool);
      tool.parameters.warnings.forEach((warning) => rules.report.warnOnce(warning));
    });
    rules.report.log();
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
