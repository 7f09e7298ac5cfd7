import { readdirSync, readFileSync } from 'node:fs';

export const read = (path: string) => readFileSync(path, 'utf8');

export const manifest = JSON.parse(read('package.json'));

export const optionalPeers = Object.keys(manifest.peerDependenciesMeta);

/** Each entry point's name, with its built declarations as ESM and as CommonJS. */
export const entryPoints = Object.entries<any>(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({
    name: `${manifest.name}${path.slice(1)}`,
    esm: target.import.types as string,
    commonJs: target.require.types as string,
  }));

/** Every hand-written source file, with unit tests. */
export const sourceFiles = ['libs', 'apps']
  .flatMap((root) =>
    readdirSync(root, { recursive: true, encoding: 'utf8' }).map(
      (file) => `${root}/${file.replaceAll('\\', '/')}`,
    ),
  )
  .filter((file) => /^\w+\/[\w-]+\/src\/.*\.(tsx?|cjs|css)$/.test(file))
  .filter((file) => !file.endsWith('.generated.ts'));

/** `libs/opal` for anything below it. */
export const projectOf = (path: string) => path.split('/').slice(0, 2).join('/');

export const packageOf = (specifier: string) =>
  specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');

/** The cells of the tables below a heading, up to the next one, without their header rows. */
export function rowsBelow(page: string, heading: string) {
  const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`)) ?? '';
  return section
    .split('\n')
    .filter((line) => line.startsWith('| `'))
    .map((line) => line.split('|').slice(1, -1));
}

export const codeIn = (cell = '') => [...cell.matchAll(/`([^`]+)`/g)].map(([, code]) => code!);
