import { DeclarationError } from './declaration-error.js';

/**
 * What to throw when a package that only some users need did not load. The `await import()` must
 * stand directly in the caller's `try`: only there do bundlers let a package be absent.
 */
export function explainImport(error: unknown, name: string, neededFor: string): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  // For an absent package ncc leaves a call of `require`, which an ES module does not have.
  const isAbsent =
    /MODULE_NOT_FOUND$/.test(String(code)) || /^require is not defined/.test(message);
  if (!isAbsent) return error;
  const [packages, them] = name.includes(' ') ? ['packages', 'them'] : ['package', 'it'];
  return new DeclarationError(
    'nestjs-opal',
    `${neededFor} needs the ${packages} ${name}`,
    `Run \`npm install ${name}\`. If the app is bundled, build it again, or keep ${name} external ` +
      `and install ${them} beside the bundle`,
  );
}
