// Named, so that the copy of this suite for Nest 11 installs it.
import '@modelcontextprotocol/server';
import { mcp } from 'nestjs-opal/mcp';
import { onTestFinished } from 'vitest';
import { boot, type BootOptions, type Service } from '../support/boot.js';

export const TOKENS = { ada: 'secret-of-ada', bob: 'secret-of-bob' };

/** An app with both faces and two fixed tokens, which the caller closes. */
export function serveBothFaces({ opal, ...options }: BootOptions) {
  const tokens = Object.entries(TOKENS).map(([name, secret]) => ({
    name,
    secret,
    scopes: { '*': 'write' as const },
  }));
  return boot({ ...options, opal: { tokens, extensions: [mcp()], ...opal } });
}

/** The same, until the test ends. */
export async function start(options: BootOptions) {
  const service = await serveBothFaces(options);
  onTestFinished(() => service.close());
  return service;
}

/** Several calls go as one batch. */
export async function overMcp(service: Service, calls: [string, object?][], token = TOKENS.ada) {
  const messages = calls.map(([name, args], id) => ({
    jsonrpc: '2.0',
    id,
    method: 'tools/call',
    params: { name, arguments: args },
  }));
  const { body } = await service.request('POST', '/mcp', {
    token,
    body: calls.length === 1 ? messages[0] : messages,
    headers: { accept: 'application/json, text/event-stream' },
  });
  return [body]
    .flat()
    .sort((one, other) => one.id - other.id)
    .map((reply) => reply.result ?? reply.error);
}

/** The data of a call that succeeds, as each face gives it. */
export async function dataOnBothFaces(service: Service, name: string, parameters = {}) {
  const [result] = await overMcp(service, [[name, parameters]]);
  const { body } = await service.call(name, parameters, TOKENS.ada);
  return { opal: body, mcp: JSON.parse(result.content[0].text) };
}

export const onBothFaces = (data: unknown) => ({ opal: data, mcp: data });

export const linesWith = ({ logs }: Service, text: string) =>
  logs.filter((line) => line.includes(text));
