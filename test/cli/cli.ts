import { runCli } from '../gateway/gateway-process.js';
import { loopback, sendJson } from '../support/upstreams/loopback.js';

const NO_SECRETS = {
  OPAL_TOKEN: undefined,
  OPAL_ADMIN_TOKEN: undefined,
  OPAL_USER_TOKEN: undefined,
};

/** Runs the built bin. `json` fails unless stdout is one JSON value and nothing else. */
export async function cli(args: string[], options: Parameters<typeof runCli>[1] = {}) {
  const result = await runCli(args, { ...options, env: { ...NO_SECRETS, ...options.env } });
  return { ...result, json: args.includes('--json') ? JSON.parse(result.stdout) : undefined };
}

export const parameter = (name, type = 'string', fields = {}) => ({
  name,
  type,
  description: 'What it is for.',
  required: false,
  ...fields,
});

export const tool = (name = 'get_weather', fields = {}) => ({
  name,
  description: `Does what ${name} should, when asked.`,
  parameters: [],
  endpoint: `/tools/${name}`,
  http_method: 'POST',
  ...fields,
});

/** A service written by hand, with its discovery below a prefix. */
export async function serve(
  functions,
  onCall = (response, _request) => sendJson(response, 200, {}),
) {
  const server = await loopback((request, response) =>
    request.method === 'GET' ? sendJson(response, 200, { functions }) : onCall(response, request),
  );
  return { ...server, discovery: `${server.origin}/p/discovery` };
}
