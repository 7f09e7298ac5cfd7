import { once } from 'node:events';
import { createRequire } from 'node:module';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { importer } from '../../support/upstreams/importer.js';
import { loopback, sendJson } from '../../support/upstreams/loopback.js';

const SDK = createRequire(import.meta.url).resolve('@optimizely-opal/opal-tools-sdk');
const AUTH = { provider: 'OptiId', credentials: { access_token: 'the-users-token' } };

const declared = (name, fields = {}) => ({
  name,
  description: 'A tool.',
  parameters: [],
  endpoint: `/tools/${name}`,
  ...fields,
});

async function service(
  functions,
  onCall = (response) => sendJson(response, 200, {}),
  options = {},
) {
  const remote = await loopback(({ method }, response) =>
    method === 'GET' ? sendJson(response, 200, { functions }) : onCall(response),
  );
  const app = await importer({
    protocol: 'opal',
    url: `${remote.origin}/base/discovery`,
    ...options,
  });
  return { app, calls: () => remote.requests.filter(({ method }) => method === 'POST') };
}

it("imports a service built on Optimizely's SDK", async () => {
  const require = createRequire(SDK);
  const { ToolsService, tool, ParameterType } = require(SDK);
  const express = require('express');
  // The SDK prints every call.
  for (const level of ['log', 'error']) vi.spyOn(console, level).mockImplementation(() => {});
  const host = express().use(express.json());
  new ToolsService(host);
  const parameters = [
    { name: 'numbers', type: ParameterType.List, description: 'What to add.', required: true },
    { name: 'start', type: ParameterType.Integer, description: 'Where to start.', required: false },
  ];
  tool({ name: 'add_up', description: 'Adds.', parameters })(({ numbers, start }) => ({
    sum: numbers.reduce((a, b) => a + b, start),
  }));
  const authRequirements = { provider: 'OptiID', scopeBundle: 'tasks' };
  tool({ name: 'whose', description: 'Tells.', authRequirements })((_, auth) => auth);
  tool({ name: 'broken', description: 'Throws.' })(() => Promise.reject(new Error('No seats')));
  const server = host.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    vi.restoreAllMocks();
  });

  const app = await importer({
    protocol: 'opal',
    url: `http://127.0.0.1:${server.address().port}/discovery`,
  });
  expect(await app.functions()).toMatchObject([
    {
      name: 'add_up',
      parameters: [
        { name: 'numbers', type: 'array', required: true },
        { name: 'start', type: 'integer', required: false },
      ],
    },
    {
      name: 'whose',
      auth_requirements: [{ provider: 'OptiID', scope_bundle: 'tasks', required: true }],
    },
    { name: 'broken' },
  ]);
  for (let round = 0; round < 6; round++)
    expect((await app.call('broken')).body.detail).toBe(
      'The upstream "remote" answered with status 500: No seats.',
    );
  expect((await app.call('add_up', { numbers: [1, 2], start: '4' })).body).toEqual({ sum: 7 });
  expect(
    (await app.callOverMcp('add_up', { numbers: [1], start: 1 })).at(-1).result.structuredContent,
  ).toEqual({ sum: 2 });
  expect(
    (
      await app.request('POST', '/tools/whose', {
        token: app.secret,
        body: { parameters: {}, auth: AUTH },
      })
    ).body,
  ).toEqual(AUTH);
});

describe('an Opal service', () => {
  it("gets the mode and the thread, the user's credentials only where declared, and never the token", async () => {
    const needs = (provider) => ({
      auth_requirements: [{ provider, scope_bundle: 'tasks', required: false }],
    });
    const functions = [
      declared('same', needs('OptiID')),
      declared('other', needs('google')),
      declared('none'),
    ];
    const { app, calls } = await service(functions, undefined, { headers: { 'x-key': 'its-own' } });
    const envelope = {
      parameters: {},
      environment: { execution_mode: 'headless' },
      chat_metadata: { thread_id: 't-1' },
    };
    for (const { name } of functions)
      await app.request('POST', `/tools/${name}`, {
        token: app.secret,
        body: { ...envelope, auth: AUTH },
      });
    expect(calls().map(({ body }) => body)).toEqual([
      { ...envelope, auth: AUTH },
      envelope,
      envelope,
    ]);
    expect(calls()[0]).toMatchObject({
      url: '/base/tools/same',
      headers: { 'x-key': 'its-own', 'x-opal-thread-id': 't-1' },
    });
    expect(JSON.stringify(calls())).not.toContain(app.secret);
    expect(new Set(calls().map(({ port }) => port)).size).toBeLessThan(3);
  });

  it('gets a thread id that no header can hold in the body alone', async () => {
    const { app, calls } = await service([declared('tool')]);
    const chat_metadata = { thread_id: '糸' };
    await app.request('POST', '/tools/tool', {
      token: app.secret,
      body: { parameters: {}, chat_metadata },
    });
    expect(calls()).toMatchObject([{ body: { chat_metadata } }]);
  });

  it('cannot send a call to another origin', async () => {
    const other = await loopback((_, response) => response.end());
    const host = other.origin.slice('http://'.length);
    const endpoints = [other.origin, `//${host}`, `\\\\${host}`, `@${host}`, `/..//${host}`];
    const { app, calls } = await service(
      endpoints.map((endpoint, index) => declared(`tool${index}`, { endpoint })),
      (response) => response.writeHead(307, { location: other.origin }).end(),
    );
    expect((await app.status()).skipped.map(({ name }) => name)).toEqual([
      'tool0',
      'tool1',
      'tool2',
    ]);
    for (const name of ['tool3', 'tool4'])
      expect((await app.call(name)).body.detail).toContain('redirects to another origin');
    expect([calls().length, other.requests.length]).toEqual([2, 0]);
  });

  it('loses only its malformed tools', async () => {
    const { app } = await service([
      declared('good', { description: '', parameters: [{ name: 'map', type: 'Dictionary' }] }),
      declared('schema', { parameters: {} }),
      declared('odd', { parameters: [{ name: 'when', type: 'date' }] }),
      declared('get', { http_method: 'GET' }),
      declared('nowhere', { endpoint: null }),
      declared('auth', { auth_requirements: [{}] }),
    ]);
    expect(await app.functions()).toMatchObject([
      { name: 'good', parameters: [{ name: 'map', type: 'object' }] },
      { name: 'odd', parameters: [{ name: 'when', description: 'Any value.' }] },
    ]);
    expect((await app.status()).skipped).toHaveLength(4);
  });

  it.each([
    [422, { detail: [{ msg: 'Field required' }] }, 422, 'Field required'],
    [404, { error: 'No such page.' }, 404, 'No such page.'],
    [409, { reason: 'Taken' }, 409, 'Taken'],
    [503, { code: 'tool_error', detail: 'Closed today.' }, 502, 'Closed today.'],
    [400, {}, 502, 'answered with status 400'],
    [401, { detail: 'private words' }, 502, 'refused the credentials (status 401)'],
    [403, { detail: 'private words' }, 502, 'refused the credentials (status 403)'],
    [503, { detail: 'private words' }, 502, 'answered with status 503'],
    [200, 'x'.repeat(2000), 502, 'more than 1024 bytes'],
  ])('has its %i reported, and the call not repeated', async (given, body, status, detail) => {
    const { app, calls } = await service(
      [declared('tool')],
      (response) => sendJson(response, given, body),
      { maxResponseBytes: 1024 },
    );
    const reply = await app.call('tool');
    expect(reply).toMatchObject({ status, body: { detail: expect.stringContaining(detail) } });
    expect(reply.text).not.toContain('private words');
    expect(calls()).toHaveLength(1);
  });

  it.each([
    ['hangs up', (response) => response.destroy(), 502],
    ['stops half way', (response) => response.write('{"a":', () => response.destroy()), 502],
    ['never answers', () => {}, 504],
  ])('is called once when it %s', async (_, onCall, status) => {
    const { app, calls } = await service([declared('tool')], onCall, {
      timeoutMs: status === 504 ? 1000 : 600_000,
    });
    expect((await app.call('tool')).status).toBe(status);
    await expect.poll(calls, { timeout: 15_000 }).toHaveLength(1);
  });

  it('is told apart from a URL with no manifest', async () => {
    const { app } = await service(undefined);
    expect((await app.status()).error).toContain('has no Opal manifest at its URL');
  });
});
