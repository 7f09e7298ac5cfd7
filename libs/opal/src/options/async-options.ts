import { DeclarationError } from '../failures/declaration-error.js';
import type {
  OpalLayoutOptions,
  OpalModuleAsyncOptions,
  OpalRuntimeOptions,
} from './opal.options.js';

const LAYOUT_KEYS: Record<keyof OpalLayoutOptions, true> = {
  path: true,
  name: true,
  include: true,
  controllerDecorators: true,
  routes: true,
  extensions: true,
};

/**
 * The user's factory, refusing a shaping option that would have no effect there. The compiler
 * cannot: it allows extra keys in what a function returns.
 */
export function runtimeFactory(
  options: OpalModuleAsyncOptions,
): (...providers: unknown[]) => Promise<OpalRuntimeOptions> {
  if (typeof options.useFactory !== 'function') {
    throw new DeclarationError(
      'OpalModule.forRootAsync',
      'there is no `useFactory`',
      'Add one that returns the options, or use `forRoot`',
    );
  }
  return async (...providers) => {
    const runtime: OpalRuntimeOptions & OpalLayoutOptions =
      (await options.useFactory(...providers)) ?? {};
    for (const key of Object.keys(LAYOUT_KEYS) as (keyof OpalLayoutOptions)[]) {
      if (runtime[key] === undefined || runtime[key] === options[key]) continue;
      throw new DeclarationError(
        'OpalModule.forRootAsync',
        `the factory returns \`${key}\`, which is needed before any factory runs`,
        'Give it directly, beside `useFactory`',
      );
    }
    return runtime;
  };
}
