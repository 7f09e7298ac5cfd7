import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import type { Module } from '@nestjs/core/injector/module.js';
import { DeclarationError } from '../failures/declaration-error.js';
import { isSingleton, type Slot } from '../host/instance-resolver.js';
import { declarationsOf, type MethodDeclaration } from './declarations.js';

export type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;

export interface ScannedProvider extends Slot {
  type: Type;
  /** The instance, or its prototype where one is made for each call. */
  sample: Methods;
  declarations: MethodDeclaration[];
}

export function includedModules(
  container: ModulesContainer,
  include: Type[] | undefined,
): Module[] {
  const all = [...container.values()];
  if (!include) return all;
  for (const type of include) {
    if (all.some(({ metatype }) => metatype === type)) continue;
    throw new DeclarationError(
      'OpalModule',
      `\`include\` names ${type?.name}, which is not a module of this app`,
      'Import that module, or take it out of `include`',
    );
  }
  const found = new Set(all.filter(({ metatype }) => include.includes(metatype)));
  for (const module of found) {
    // Nest lists every global module among the imports of every other.
    for (const imported of module.imports) {
      if (!imported.isGlobal || importsItself(module, imported)) found.add(imported);
    }
  }
  return [...found];
}

/** Those that declare something, each once however many tokens lead to it. */
export function scanProviders(modules: Module[]): ScannedProvider[] {
  const found = new Map<unknown, ScannedProvider>();
  for (const module of modules) {
    for (const collection of [module.providers, module.controllers]) {
      for (const wrapper of collection.values()) {
        const provider = wrapper.isAlias ? undefined : inspect({ module, collection, wrapper });
        const identity = isSingleton(wrapper) ? provider?.sample : wrapper;
        if (provider?.declarations.length && !found.has(identity)) found.set(identity, provider);
      }
    }
  }
  return [...found.values()];
}

function inspect(slot: Slot): ScannedProvider | undefined {
  const { wrapper } = slot;
  // What a scoped factory will return is unknown, unless its token is the class.
  const scopedType = (wrapper.inject ? wrapper.token : wrapper.metatype) as Partial<Type> | null;
  const sample: unknown = isSingleton(wrapper) ? wrapper.instance : scopedType?.prototype;
  if (typeof sample !== 'object' || !sample) return undefined;
  const prototype = isSingleton(wrapper) ? prototypeOf(sample) : sample;
  const declarations = declarationsOf(prototype);
  if (!prototype || declarations.length === 0) return undefined;
  return { ...slot, type: prototype.constructor as Type, sample: sample as Methods, declarations };
}

function prototypeOf(instance: object): object | null {
  try {
    return Object.getPrototypeOf(instance) as object | null;
  } catch {
    return null; // A Proxy that stands for something which exists only during a request.
  }
}

function importsItself({ metatype }: Module, imported: Module): boolean {
  const imports = (Reflect.getMetadata('imports', metatype) ?? []) as { module?: Type }[];
  return imports.some((entry) => (entry?.module ?? entry) === imported.metatype);
}
