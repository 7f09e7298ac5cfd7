import type { ModulesContainer } from '@nestjs/core';
import type { Layout } from '../options/layout.js';
import { isDtoClass } from '../parameters/dto/dto-metadata.js';
import { includedModules, scanProviders } from '../providers/provider-scan.js';
import { defineTool, type RegisteredTool } from '../tools/tool.definition.js';

/** The tools that start-up will find, for describing only: they run nothing. */
export function declaredTools(modules: ModulesContainer, layout: Layout): RegisteredTool[] {
  return scanProviders(includedModules(modules, layout.include)).flatMap(
    ({ type, sample, declarations }) =>
      declarations.map(({ method, options }) => {
        const [first] = (Reflect.getMetadata('design:paramtypes', sample, method) ??
          []) as unknown[];
        const parameters = options.parameters ?? (isDtoClass(first) ? first : []);
        return defineTool(
          { ...options, parameters, handler: () => undefined },
          `${type.name}.${String(method)}`,
        );
      }),
  );
}
