import { fileURLToPath } from 'node:url';
import ts from 'typescript';

export const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** Compiles files of this folder with the project's own options. */
export function compile(...files: string[]) {
  const { config } = ts.readConfigFile(pathOf('../../tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, pathOf('../..'));
  return ts.createProgram(files.map(pathOf), {
    ...options,
    pathsBasePath: pathOf('../..'),
    noEmit: true,
  });
}
