// Bundles the console into a module of the library, so that no file has to be found at run time.
import { readFile, writeFile } from 'node:fs/promises';
import { build } from 'esbuild';

const licence = await readFile('node_modules/preact/LICENSE', 'utf8');
const { outputFiles } = await build({
  entryPoints: ['apps/console/src/main.tsx', 'apps/console/src/styles/index.css'],
  outdir: 'unused',
  write: false,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  banner: { js: `/* Includes Preact.\n\n${licence}*/` },
});
const textOf = (extension) =>
  JSON.stringify(outputFiles.find(({ path }) => path.endsWith(extension)).text);

await writeFile(
  'libs/opal/src/admin/console.generated.ts',
  `// Made from apps/console by scripts/build-console.js.
export const script: string = ${textOf('.js')};
export const styles: string = ${textOf('.css')};
`,
);
