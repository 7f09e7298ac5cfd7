import 'reflect-metadata';
import { FailureException } from '../../libs/opal/src/failures/failure.js';
import { compileParameters } from '../../libs/opal/src/parameters/compile-parameters.js';
import type { ParameterDeclaration } from '../../libs/opal/src/parameters/declaration.js';

export const compile = (declaration: ParameterDeclaration) =>
  compileParameters(declaration, 'Tools.run');

/** Resolves to `{ value }` or `{ refusal, fields }`. Anything else that is thrown fails the test. */
export function reader(declaration: ParameterDeclaration) {
  const compiled = compile(declaration);
  return async (sent: unknown): Promise<{ value?: any; refusal?: string; fields?: string[] }> => {
    try {
      return { value: await compiled.read(sent) };
    } catch (error) {
      if (!(error instanceof FailureException)) throw error;
      return {
        refusal: error.failure.detail,
        fields: error.failure.errors?.map(({ field }) => field),
      };
    }
  };
}

/** A tool with the one optional parameter `x`. */
export const withX = (x: object, rest: object = {}) => ({
  jsonSchema: { type: 'object', properties: { x }, ...rest },
});

export const descriptions = (declaration: ParameterDeclaration) =>
  Object.fromEntries(
    compile(declaration).forManifest.map(({ name, description }) => [name, description]),
  );
