import type { Type } from '@nestjs/common';
import type { Module } from '@nestjs/core/injector/module.js';
import type { CallContext } from '../tools/call.context.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import type { Resolve } from './instance-resolver.js';

export type Handler = (...args: unknown[]) => unknown;

/** What stands behind a tool, as Nest's enhancers see it. */
export interface Target {
  /** What `getClass()` and `getHandler()` give. */
  type: Type;
  handler: Handler;
  /** Where the class is provided. */
  module?: Module;
  /** Whether an instance is made for each request. */
  isScoped: boolean;
  instanceFor: Resolve<object>;
  /** The type that pipes are told of. */
  metatype?: Type;
  call(instance: object, params: unknown, context: CallContext): unknown;
}

class RegisteredAtRunTime {}

/** For a tool that has no provider. Its handler keeps its metadata, and has the tool's name. */
export function targetOfRunTimeTool({ name, handler }: RegisteredTool): Target {
  const instance = new RegisteredAtRunTime();
  const named = Object.defineProperty(() => {}, 'name', { value: name });
  for (const key of Reflect.getMetadataKeys(handler))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), named);
  return {
    type: RegisteredAtRunTime,
    handler: named,
    isScoped: false,
    instanceFor: () => instance,
    call: (_instance, params, context) => handler(params as never, context),
  };
}

/** The values of a metadata key that holds a list, the class's first. */
export function listedOn({ type, handler }: Target, key: string): unknown[] {
  return [type, handler].flatMap((holder) => (Reflect.getMetadata(key, holder) ?? []) as unknown[]);
}

/** Takes what `@UseGuards` and its kin were given: a class or an instance. */
export function classOf(enhancer: unknown): Type {
  return (typeof enhancer === 'function' ? enhancer : (enhancer as object).constructor) as Type;
}
