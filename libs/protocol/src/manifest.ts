/** The types that Opal knows, under the names that Optimizely's SDK gives them. */
export const ParameterType = {
  String: 'string',
  Integer: 'integer',
  Number: 'number',
  Boolean: 'boolean',
  List: 'array',
  Dictionary: 'object',
} as const;
export type ParameterType = (typeof ParameterType)[keyof typeof ParameterType];

/** Opal publishes no limit. This is what model providers accept. */
export const TOOL_NAME = /^[A-Za-z][A-Za-z0-9_-]{0,63}$/;

/** Exactly these four keys: others are reported to break registration. */
export interface ManifestParameter {
  name: string;
  type: ParameterType;
  description: string;
  required: boolean;
}

export interface ManifestFunction {
  name: string;
  description: string;
  parameters: ManifestParameter[];
  /** Relative to the discovery URL less its last segment. */
  endpoint: string;
  http_method: 'POST';
  auth_requirements?: { provider: string; scope_bundle: string; required: boolean }[];
  ui_resource?: string;
}

/** The reply of `GET /discovery`. */
export interface Manifest {
  functions: ManifestFunction[];
}
