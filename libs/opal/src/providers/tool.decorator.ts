import type { ToolOptions } from '../tools/tool.definition.js';
import { declare } from './declarations.js';

/** Serves a provider's method `(params, context)` as a tool. On a class, the method is `execute`. */
export function Tool(options: ToolOptions): MethodDecorator & ClassDecorator {
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor) =>
    declare(target, method, { kind: 'tool', options }, descriptor);
}
