import { randomUUID } from 'node:crypto';
import { type Command, Option } from 'commander';
import type { ToolOutline } from '../../../../libs/protocol/src/changes/outline.js';
import {
  type CallEnvelope,
  isRecord,
  resolveEndpoint,
  type UserAuth,
  type UserCredentials,
} from '../../../../libs/protocol/src/index.js';
import { cite } from '../../../../libs/protocol/src/rules/finding.js';
import {
  collect,
  readHeaderValue,
  readPairs,
  readUrl,
  type SharedOptions,
  withSharedOptions,
} from '../arguments.js';
import { findTool } from '../call/find-tool.js';
import { parametersJson } from '../call/typed-values.js';
import { fetchManifest } from '../http/discovery.js';
import { describeRedirect, request, shown } from '../http/request.js';
import { parseJson } from '../output/json-text.js';
import type { Terminal } from '../output/terminal.js';

interface CallOptions extends SharedOptions {
  token?: string;
  headless?: boolean;
  thread?: string;
  userToken?: string;
  credential?: string[];
  provider?: string;
}

export function addCall(program: Command, terminal: Terminal): void {
  withSharedOptions(program.command('call'))
    .description('call a tool as Opal would')
    .argument('<discovery-url>', 'the URL as it is registered in Opal')
    .argument('<tool>', 'its name in the manifest')
    .argument('[key=value...]', 'parameters, typed by the manifest; lists and objects as JSON')
    .addOption(new Option('--token <secret>', "the registry's bearer token").env('OPAL_TOKEN'))
    .option('--headless', 'call as a workflow does, with no person to click')
    .option('--thread <id>', "the chat thread's id (default: a random one)")
    .addOption(
      new Option('--user-token <secret>', "the user's access token").env('OPAL_USER_TOKEN'),
    )
    .option('--credential <key=value>', "another of the user's credentials; repeatable", collect)
    .option('--provider <name>', "the credentials' provider (default: the tool's first)")
    .action((url: string, name: string, pairs: string[], options: CallOptions) =>
      call(readUrl(url), name, readPairs(pairs, 'Parameter'), options, terminal),
    );
}

async function call(
  discoveryUrl: URL,
  name: string,
  values: Map<string, string>,
  options: CallOptions,
  terminal: Terminal,
): Promise<void> {
  const token = readHeaderValue(options.token, 'The token');
  const threadId = readHeaderValue(options.thread, '--thread') ?? randomUUID();
  const credentials = readCredentials(options);
  terminal.secrets.add(token);
  for (const [key, value] of Object.entries(credentials ?? {})) {
    if (/(?:token|secret|password|key)$/i.test(key)) terminal.secrets.add(String(value));
  }

  const tool = findTool(await fetchManifest(discoveryUrl, options.timeout), name);
  const parameters = parametersJson(tool, values);
  const auth = authFor(tool, credentials, options.provider);
  for (const note of gapsIn(tool, values, credentials)) terminal.note(note);
  const envelope: Omit<CallEnvelope, 'parameters'> = {
    auth,
    environment: { execution_mode: options.headless ? 'headless' : 'interactive' },
    chat_metadata: { thread_id: threadId },
  };

  const url = resolveEndpoint(discoveryUrl, tool.endpoint);
  const startedAt = performance.now();
  const reply = await request(url, {
    method: 'POST',
    timeoutMs: options.timeout,
    token,
    headers: { 'x-opal-thread-id': threadId },
    json: withMember(envelope, 'parameters', parameters),
  });
  const durationMs = Math.round(performance.now() - startedAt);

  const { status, text } = reply;
  const body = parseJson(text);
  const ok = status >= 200 && status < 300 && !(isRecord(body) && body.success === false);
  if (!ok) terminal.fail();
  if (options.json) {
    const bodyJson = body === undefined ? JSON.stringify(text) : text;
    terminal.json(withMember({ ok, url: shown(url), status, durationMs }, 'body', bodyJson));
    return;
  }
  terminal.note(
    describeRedirect(reply, url) ?? `POST ${shown(url)}: ${status} in ${durationMs} ms`,
  );
  if (status === 401 && !token) terminal.note('No token was sent. Set OPAL_TOKEN.');
  if (body === undefined) terminal.text(text.split(/\r?\n/));
  else terminal.json(text);
}

function readCredentials({ userToken, credential = [] }: CallOptions): UserCredentials | undefined {
  const accessToken = userToken?.trim();
  if (!accessToken && credential.length === 0) return undefined;
  return {
    ...(accessToken && { token_type: 'Bearer', access_token: accessToken }),
    ...Object.fromEntries(readPairs(credential, 'Credential')),
  };
}

/** Opal sends credentials only to a tool that asks for them. */
function authFor(
  { requirements: [first] }: ToolOutline,
  credentials: UserCredentials | undefined,
  provider: string | undefined,
): UserAuth | undefined {
  return first && credentials && { provider: provider ?? first.provider, credentials };
}

/** The call is made all the same, since the service's answer to it is worth seeing. */
function* gapsIn(
  { parameters, requirements }: ToolOutline,
  values: Map<string, string>,
  credentials: UserCredentials | undefined,
): Generator<string> {
  for (const [key, { required }] of parameters) {
    if (required && !values.has(key)) yield `The required parameter ${cite(key)} is not given.`;
  }
  if (credentials && requirements.length === 0)
    yield "The tool does not ask for the user's credentials, so they are not sent.";
  if (!credentials && requirements.some(({ required }) => required))
    yield "The tool requires the user's credentials. Set OPAL_USER_TOKEN.";
}

/** Adds JSON text to an object that has members, without parsing it. */
function withMember(object: object, key: string, json: string): string {
  return `${JSON.stringify(object).slice(0, -1)},"${key}":${json}}`;
}
