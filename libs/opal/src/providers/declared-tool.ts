import type { Type } from '@nestjs/common';
import { DeclarationError } from '../failures/declaration-error.js';
import { isDtoClass } from '../parameters/dto/dto-metadata.js';
import { defineReader } from '../tools/resource.definition.js';
import { defineTool, type RegisteredTool } from '../tools/tool.definition.js';
import type { MethodDeclaration } from './declarations.js';
import type { Methods, ScannedProvider } from './provider-scan.js';
import { authRequirementsOf, isOnMethod } from './requires-auth.decorator.js';

/** What a decorated method declares, before its scope and enhancers are applied. */
export function declaredTool(
  { sample, type }: ScannedProvider,
  declaration: MethodDeclaration,
): RegisteredTool {
  const { method } = declaration;
  const origin = `${type.name}.${String(method)}`;
  if (typeof sample[method] !== 'function') {
    const name =
      declaration.kind === 'resource' ? declaration.options.uri : declaration.options.name;
    throw new DeclarationError(
      origin,
      `it is not a method, so ${declaration.kind} "${name}" would have nothing to run`,
      'Put the decorator on a method, or on a class that has the method `execute`',
    );
  }
  const handler = (params: unknown, context: unknown): unknown => sample[method]?.(params, context);
  if (declaration.kind === 'resource') {
    if (!isOnMethod(declaration.owner, method))
      return defineReader(declaration.options, handler, origin);
    throw new DeclarationError(
      origin,
      "a resource cannot have @RequiresAuth, since Opal reads one without the user's credentials",
      'Put it on the tool, and give the resource a `scope`',
    );
  }

  const { kind, options } = declaration;
  const parameters =
    options.parameters ?? firstArgument(sample, method, origin, `${kind} "${options.name}"`);
  const authRequirements = [
    ...(options.authRequirements ?? []),
    ...authRequirementsOf(type.prototype as object, method),
  ];
  return defineTool(
    Object.assign({}, options, { parameters, authRequirements, handler }),
    origin,
    kind,
  );
}

function firstArgument(
  sample: Methods,
  method: string | symbol,
  origin: string,
  what: string,
): Type | [] {
  const types = Reflect.getMetadata('design:paramtypes', sample, method) as unknown[] | undefined;
  if ((types ?? sample[method])?.length === 0) return [];
  const first = types?.[0];
  if (isDtoClass(first)) return first;
  throw new DeclarationError(
    origin,
    `its first argument has no run-time type, so ${what} would have no parameters`,
    types
      ? 'Use a class in place of the interface, or give @Tool a `parameters` option (`[]` for none)'
      : 'Give @Tool a `parameters` option (`[]` for none), or put it on the method itself and compile with `emitDecoratorMetadata`',
  );
}
