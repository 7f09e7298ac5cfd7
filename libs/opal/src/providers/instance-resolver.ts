import type { Type } from '@nestjs/common';
import type { EnhancerSubtype } from '@nestjs/common/constants.js';
import { type ContextId, ContextIdFactory, type ModuleRef } from '@nestjs/core';
import { Injector } from '@nestjs/core/injector/injector.js';
import type { InstanceWrapper } from '@nestjs/core/injector/instance-wrapper.js';
import type { Module } from '@nestjs/core/injector/module.js';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';
import { isSingleton, type Slot } from './provider-scan.js';

/** Gives the instance that serves a request. */
export type Resolve<T> = (request: object) => T | Promise<T>;

/** Gets instances from Nest's injector, in whatever scope they have. */
export class InstanceResolver {
  private readonly injector = new Injector();

  constructor(private readonly moduleRef: ModuleRef) {}

  of<T>({ module, collection, wrapper }: Slot): Resolve<T> {
    if (isSingleton(wrapper)) return () => wrapper.instance as T;
    return (request) =>
      this.injector.loadPerContext<T>(
        wrapper.instance as T,
        module,
        collection,
        this.contextOf(request, wrapper),
        wrapper,
      );
  }

  /** Takes what `@UseGuards` and its kin were given: a class or an instance. */
  async ofEnhancer<T>(
    enhancer: unknown,
    subtype: EnhancerSubtype,
    module: Module,
  ): Promise<Resolve<T>> {
    if (typeof enhancer !== 'function') return () => enhancer as T;
    const collection = module.injectables;
    let wrapper = collection.get(enhancer as Type);
    if (!wrapper) {
      // Nest does not look for enhancers behind `useValue` or `useFactory`, and would skip them.
      wrapper = module.addInjectable(enhancer as Type, subtype) as InstanceWrapper;
      this.injector.loadPrototype(wrapper, collection);
      await this.injector.loadInjectable(wrapper, module);
    }
    return this.of({ module, collection, wrapper });
  }

  /** As Nest's router does it, so that the host's request-scoped parts share the instances. */
  private contextOf(request: object, wrapper: InstanceWrapper): ContextId {
    const contextId = ContextIdFactory.getByRequest(request);
    if (!(REQUEST_CONTEXT_ID in request)) {
      Object.defineProperty(request, REQUEST_CONTEXT_ID, { value: contextId });
      const { payload } = contextId;
      this.moduleRef.registerRequestByContextId(
        wrapper.isDependencyTreeDurable() ? payload : Object.assign(request, payload),
        contextId,
      );
    }
    return contextId;
  }
}
