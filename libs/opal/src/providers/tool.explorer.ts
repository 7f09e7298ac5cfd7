import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { HostRules } from '../host/host.rules.js';
import { toResource } from '../tools/resource.definition.js';
import type { ResourceRegistry } from '../tools/resource.registry.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import type { ToolRegistry } from '../tools/tool.registry.js';
import { declaredTool } from './declared-tool.js';
import { includedModules, type ScannedProvider, scanProviders } from './provider-scan.js';

/** Finds the decorated methods of the app's providers and controllers, and registers them. */
export class ToolExplorer {
  constructor(
    private readonly settings: { include?: Type[] },
    private readonly modules: ModulesContainer,
    private readonly tools: ToolRegistry,
    private readonly resources: ResourceRegistry,
    private readonly rules: HostRules,
  ) {}

  /** Throws one error with every wrong declaration, so that one restart shows them all. */
  async explore(): Promise<void> {
    const { rules, tools, resources } = this;
    const errors: unknown[] = [];
    let lacksResource = false;
    await rules.start();
    for (const provider of this.scan()) {
      for (const declaration of provider.declarations) {
        try {
          const { tool, target } = declaredTool(provider, declaration, rules.resolver);
          await rules.cover(tool, target);
          if (declaration.kind === 'resource') resources.add(toResource(declaration.options, tool));
          else tools.add(tool);
        } catch (error) {
          errors.push(error);
          lacksResource ||= declaration.kind === 'resource';
        }
      }
    }
    // A link to a resource that is wrong itself would only echo that error.
    for (const tool of lacksResource ? [] : tools.list()) {
      try {
        resources.checkLink(tool);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw asOne(errors);

    tools.prepareEach((tool) => {
      resources.checkLink(tool);
      rules.coverIfBare(tool);
      for (const warning of [...tool.warnings, ...tool.parameters.warnings])
        rules.report.warnOnce(warning);
    });
    rules.report.log();
  }

  /** The tools that `explore` will find, for describing only. It leaves the errors to `explore`. */
  preview(): RegisteredTool[] {
    return this.scan().flatMap((provider) =>
      provider.declarations
        .filter(({ kind }) => kind === 'tool')
        .flatMap((declaration) => {
          try {
            return declaredTool(provider, declaration, this.rules.resolver).tool;
          } catch {
            return [];
          }
        }),
    );
  }

  private scan(): ScannedProvider[] {
    return scanProviders(includedModules(this.modules, this.settings.include));
  }
}

function asOne(errors: unknown[]): unknown {
  const messages = [...new Set(errors.map((error) => (error as Error).message))];
  if (messages.length === 1) return errors[0];
  const text = `${messages.length} declarations are wrong.\n\n${messages.join('\n\n')}`;
  return Object.assign(new Error(text), { name: 'DeclarationError' });
}
