import { DeclarationError } from './declaration-error.js';

/** Loads a package that only some users need, and says how to install it if it is missing. */
export async function importPeer<T>(
  name: string,
  neededFor: string,
  load: () => Promise<T>,
): Promise<T> {
  try {
    return await load();
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test(String((error as { code?: unknown }).code))) throw error;
    throw new DeclarationError(
      'nestjs-opal',
      `${neededFor} needs ${name.includes(' ') ? 'the packages' : 'the package'} ${name}`,
      `Run \`npm install ${name}\``,
    );
  }
}
