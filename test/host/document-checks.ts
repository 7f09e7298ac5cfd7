import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';

/** Checks the document against OpenAPI's own schema, and that its references resolve. */
export function validate(document: object) {
  return new Validator().validate(structuredClone(document) as never);
}

/** Whether the schema of a request or a reply in the document allows a value. */
export function allows(document: any, message: any, value: unknown) {
  const { schema } = Object.values<any>(message.content)[0];
  const ajv = new Ajv2020({
    strict: false,
    validateFormats: false,
    meta: false,
    validateSchema: false,
  });
  return ajv.validate({ ...schema, components: document.components }, value);
}

export function operationsOf(document: any) {
  return Object.entries<object>(document.paths).flatMap(([path, item]) =>
    Object.entries<any>(item).map(([method, operation]) => ({
      route: `${method.toUpperCase()} ${path}`,
      ...operation,
    })),
  );
}
