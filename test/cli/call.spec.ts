import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { sendJson } from '../support/upstreams/loopback.js';
import { cli, parameter, serve, tool } from './cli.js';

const TYPES = ['string', 'integer', 'number', 'boolean', 'array', 'object'];
const typed = tool('t', { parameters: TYPES.map((type) => parameter(type, type)) });
const asking = tool('asks', {
  auth_requirements: [{ provider: 'OptiID', scope_bundle: 'tasks', required: true }],
});

it("sends Opal's envelope, with values typed by the manifest", async () => {
  const { discovery, requests } = await serve([typed]);
  const values = [
    'string=007=a ',
    'integer=-007',
    'number=.5',
    'boolean=False',
    'array=["a"]',
    'object={"a":1}',
  ];
  const env = { OPAL_TOKEN: 'the-bearer-token\r\n', OPAL_USER_TOKEN: 'not-asked-for' };
  const { code } = await cli(['call', discovery, 't', ...values, '--headless', '--thread', 'th'], {
    env,
  });
  expect(code).toBe(0);
  expect(requests[0]?.headers.authorization).toBeUndefined();
  expect(requests[1]).toMatchObject({
    url: '/p/tools/t',
    headers: {
      authorization: 'Bearer the-bearer-token',
      'user-agent': 'nestjs-opal',
      'x-opal-thread-id': 'th',
    },
  });
  expect(requests[1]?.body).toEqual({
    parameters: {
      string: '007=a ',
      integer: -7,
      number: 0.5,
      boolean: false,
      array: ['a'],
      object: { a: 1 },
    },
    environment: { execution_mode: 'headless' },
    chat_metadata: { thread_id: 'th' },
  });
});

it('loses no digit on the way there or back', async () => {
  const echo = createServer((request, response) =>
    request.method === 'GET'
      ? sendJson(response, 200, { functions: [typed] })
      : request.pipe(response),
  );
  await once(echo.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void echo.close());
  const url = `http://127.0.0.1:${(echo.address() as AddressInfo).port}/discovery`;
  const values = [
    'integer=9007199254740993',
    'number=0.12345678901234567890123',
    'array=[18446744073709551617]',
  ];
  const { stdout } = await cli(['call', url, 't', ...values, '--json']);
  expect(stdout).toMatch(
    /"integer": 9007199254740993,\s+"number": 0.12345678901234567890123,\s+"array": \[\s+18446744073709551617\s/,
  );
});

it("sends the user's credentials, and prints no secret that comes back", async () => {
  const { discovery, requests } = await serve([asking], (response, { body, headers }) =>
    sendJson(response, 200, [body.auth, headers.authorization]),
  );
  const args = [
    'call',
    discovery,
    'asks',
    '--token',
    'hidden-bearer',
    '--credential',
    'user_id=u=1',
    '--json',
  ];
  const { stdout, json } = await cli(args, { env: { OPAL_USER_TOKEN: 'hidden-"user"' } });
  expect(requests[1]?.body.auth).toEqual({
    provider: 'OptiID',
    credentials: { token_type: 'Bearer', access_token: 'hidden-"user"', user_id: 'u=1' },
  });
  expect(json.body[1]).toBe('Bearer [redacted]');
  expect(stdout).not.toContain('hidden');
});

it.each([
  [['t', 'integer=1.5', 'array={}', 'strng=a'], 2, /whole number.*JSON list.*"strng" is not/s],
  [['t', 'string=a', 'string=b'], 2, /twice/],
  [['t', 'string'], 2, /key=value/],
  [['absent'], 1, /The service has "t", "away"/],
  [['away'], 1, /full URL/],
])('refuses %j, and calls nothing', async (args, code, message) => {
  const { discovery, requests } = await serve([
    typed,
    tool('away', { endpoint: 'http://127.0.0.1/a' }),
  ]);
  const result = await cli(['call', discovery, ...args, '--json']);
  expect(result).toMatchObject({
    code,
    json: { error: { message: expect.stringMatching(message) } },
  });
  expect(requests.filter(({ method }) => method === 'POST')).toEqual([]);
});

it.each([
  [500, 'Broken', {}],
  [307, '', { location: '/elsewhere' }],
  [200, '{"success":false}', {}],
])('fails on %i %j', async (status, text, headers) => {
  const { discovery, requests } = await serve([typed], (response) =>
    response.writeHead(status, headers).end(text),
  );
  expect(await cli(['call', discovery, 't', '--json'])).toMatchObject({
    code: 1,
    json: { ok: false, status },
  });
  expect(requests).toHaveLength(2);
});
