import { PACKAGE } from './package-manifest.js';

/** Names every missing peer in one install command, where importing would stop at the first. */
export function requirePeers(command: string, optional: readonly string[]): void {
  const missing = Object.entries(PACKAGE.peerDependencies)
    .filter(([name]) => optional.includes(name) || !PACKAGE.peerDependenciesMeta[name]?.optional)
    .filter(([name]) => !isInstalled(name))
    .map(([name, range]) => `"${name}@${range}"`);
  if (missing.length === 0) return;
  throw new Error(
    `nestjs-opal ${command} needs packages that are not installed. Run:\n\n  npm install ${missing.join(' ')}\n`,
  );
}

function isInstalled(name: string): boolean {
  try {
    import.meta.resolve(name);
    return true;
  } catch {
    return false;
  }
}
