import { DeclarationError } from '../failures/declaration-error.js';
import { checkKeys, givenKeys, LAYOUT_KEYS, RUNTIME_KEYS } from './known-keys.js';
import type {
  OpalLayoutOptions,
  OpalModuleAsyncOptions,
  OpalRuntimeOptions,
} from './opal.options.js';

const FACTORY_KEYS = { imports: true, inject: true, useFactory: true };

/** The user's factory, refusing an option that would have no effect where it is given. */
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
  const stray = givenKeys(options).find((key) => Object.hasOwn(RUNTIME_KEYS, key));
  if (stray) {
    throw new DeclarationError(
      'OpalModule.forRootAsync',
      `\`${stray}\` is beside \`useFactory\``,
      'Return it from the factory',
    );
  }
  checkKeys('OpalModule.forRootAsync', options, { ...LAYOUT_KEYS, ...FACTORY_KEYS });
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
