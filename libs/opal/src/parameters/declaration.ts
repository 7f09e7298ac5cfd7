import type { Type } from '@nestjs/common';
import type { ParameterType } from '../../../protocol/src/index.js';

/** One parameter, written as in Optimizely's SDK. */
export interface ListedParameter {
  name: string;
  type: ParameterType;
  description: string;
  /** Default `false`. */
  required?: boolean;
  /** The choices. On a list, those of its items. */
  enum?: readonly (string | number | boolean)[];
}

interface StandardIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
}

export interface StandardResult {
  readonly value?: unknown;
  readonly issues?: readonly StandardIssue[];
}

/** A Standard Schema that offers JSON Schema, as those of zod 4 do. */
export interface StandardSchema {
  readonly '~standard': {
    readonly vendor: string;
    readonly validate: (value: unknown) => StandardResult | Promise<StandardResult>;
    readonly jsonSchema: {
      readonly input: (options: {
        target: string;
        libraryOptions?: Record<string, unknown>;
      }) => Record<string, unknown>;
    };
  };
}

/** A class-validator DTO, a Standard Schema, a list as in Optimizely's SDK, or a JSON Schema. */
export type ParameterDeclaration =
  Type | StandardSchema | readonly ListedParameter[] | { jsonSchema: object };
