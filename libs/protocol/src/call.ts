/** `headless` is a workflow, with no person to click. */
export type ExecutionMode = 'interactive' | 'headless';

/** OptiID sends the ids. OAuth providers send `access_token`, `token_type` and `expires_at`. */
export interface UserCredentials {
  access_token?: string;
  token_type?: string;
  expires_at?: string | number | null;
  org_sso_id?: string | null;
  user_id?: string;
  instance_id?: string;
  customer_id?: string;
  product_sku?: string;
  [key: string]: unknown;
}

/** The credentials of the person on whose behalf Opal calls. Secret, and unverified. */
export interface UserAuth {
  provider: string;
  credentials: UserCredentials;
}

/** The body that Opal posts to a tool. It grows, so readers tolerate other keys. */
export interface CallEnvelope {
  parameters: unknown;
  auth?: UserAuth;
  environment?: { execution_mode: ExecutionMode };
  chat_metadata?: { thread_id: string };
}

/** The MIME type of a Proteus document. */
export const PROTEUS_MIME_TYPE = 'application/vnd.opal.proteus+json';

/** The envelope's keys beside `parameters`. */
export const ENVELOPE_KEYS: readonly string[] = [
  'auth',
  'auth_credentials',
  'environment',
  'chat_metadata',
];
