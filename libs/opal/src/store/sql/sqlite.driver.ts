import type Libsql from 'libsql';
import { DeclarationError } from '../../failures/declaration-error.js';

declare const __webpack_require__: unknown;
declare const __non_webpack_require__: (name: string) => typeof Libsql;

export class NoDriverError extends DeclarationError {
  constructor(cause: Error) {
    super(
      'nestjs-opal',
      `a SQLite store needs the package libsql, which did not load (${cause.message.split('\n')[0]})`,
      'Run `npm install libsql`. If the app is bundled, keep libsql external and install it ' +
        'beside the bundle, since it has native code',
    );
  }
}

export async function loadLibsql(): Promise<typeof Libsql> {
  try {
    // webpack and ncc skip the branch that they never take. They would fail on the native code.
    return typeof __webpack_require__ === 'function'
      ? __non_webpack_require__('libsql')
      : (await import('libsql')).default;
  } catch (error) {
    throw new NoDriverError(error as Error);
  }
}
