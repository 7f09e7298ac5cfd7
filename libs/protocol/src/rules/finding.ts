import { clip } from '../safe-text.js';

/** Stable, since scripts branch on them. An error fails registration; a warning may hurt later. */
export const SEVERITIES = {
  unreachable: 'error',
  timeout: 'error',
  too_large: 'error',
  redirected: 'error',
  guarded: 'error',
  bad_status: 'error',
  not_json: 'error',
  tools_for_functions: 'error',
  method_for_http_method: 'error',
  schema_as_parameters: 'error',
  absolute_endpoint: 'error',
  missing_field: 'error',
  wrong_type: 'error',
  duplicate_name: 'error',
  duplicate_parameter: 'error',
  trailing_slash: 'warning',
  content_type: 'warning',
  byte_order_mark: 'warning',
  no_tools: 'warning',
  unusual_name: 'warning',
  unusual_method: 'warning',
  unknown_type: 'warning',
  unknown_provider: 'warning',
  extra_keys: 'warning',
  repeated_prefix: 'warning',
  relative_endpoint: 'warning',
  shared_endpoint: 'warning',
  vague_description: 'warning',
} as const;

type FindingCode = keyof typeof SEVERITIES;

export interface Finding {
  severity: 'error' | 'warning';
  code: FindingCode;
  /** Such as `functions[0].endpoint`. Empty if it is about the whole reply. */
  path: string;
  tool?: string;
  message: string;
  fix: string;
}

export function finding(code: FindingCode, path: string, message: string, fix: string): Finding {
  return { severity: SEVERITIES[code], code, path, message, fix };
}

/** A manifest's text inside a message: short, quoted, and without the credentials of a URL. */
export function cite(text: string): string {
  const start = text.slice(0, 2000).replace(/\/\/[^/]*@/g, '//');
  return JSON.stringify(clip(start, 100));
}
