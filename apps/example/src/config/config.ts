/** The service's settings, and the token to inject them by. */
export abstract class Config {
  abstract readonly port: number;
  abstract readonly host: string;
  abstract readonly store: string;
  abstract readonly adminToken?: string;
}

/** An empty variable counts as unset, which is how Compose passes on a missing one. */
export function readConfig(env: NodeJS.ProcessEnv): Config {
  return {
    port: readPort(env.PORT || '3000'),
    host: env.HOST || '127.0.0.1',
    store: env.OPAL_STORE || 'sqlite:.opal/opal.db',
    adminToken: env.OPAL_ADMIN_TOKEN || undefined,
  };
}

function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new Error(`PORT is ${JSON.stringify(text)}. Use 1 to 65535, or 0 for any free port.`);
}
