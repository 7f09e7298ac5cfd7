import type { Type } from '@nestjs/common';
import type { Module } from '@nestjs/core/injector/module.js';
import { type InstanceResolver, isSingleton } from '../host/instance-resolver.js';
import type { Target } from '../host/target.js';
import type { MethodDeclaration } from './declarations.js';
import { handlerOf } from './method-metadata.js';
import type { Methods, ScannedProvider } from './provider-scan.js';

export function targetOf(
  provider: ScannedProvider,
  declaration: MethodDeclaration,
  resolver: InstanceResolver,
): Target & { module: Module } {
  const { type, sample, module, wrapper } = provider;
  const { method } = declaration;
  const types = Reflect.getMetadata('design:paramtypes', sample, method) as Type[] | undefined;
  return {
    type,
    handler: handlerOf(sample, declaration),
    module,
    isScoped: !isSingleton(wrapper),
    instanceFor: resolver.of(provider),
    metatype: types?.[0],
    call: (instance, params, context) => (instance as Methods)[method]?.(params, context),
  };
}
