import { expect, it } from 'vitest';
import { serveExample } from '../example/serve-example.js';
import { CLIENTS, connect } from './clients.js';

it.each(CLIENTS)("serves the example's tools to the %s client", async (kind) => {
  const example = await serveExample();
  const { names, call } = await connect(
    kind,
    example,
    (await example.issue({ '*': 'write' })).secret,
  );

  const { functions } = (await example.request('GET', '/discovery')).body;
  expect(await names()).toEqual(
    functions.map(({ name }) => name).filter((name) => name !== 'who_am_i'),
  );
  const proposed = await call('propose_robots_txt', { hostName: '127.0.0.1', content: 'Allow: /' });
  expect(proposed.structuredContent).toMatchObject({ saved: true });
  expect((await example.request('GET', '/robots.txt')).text).toBe('Allow: /');
});
