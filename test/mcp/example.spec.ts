import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { expect, it, onTestFinished } from 'vitest';
import { AppModule } from '../../apps/example/src/app.module.js';
import { Config } from '../../apps/example/src/config/config.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';
import { CLIENTS, connect } from './clients.js';

it.each(CLIENTS)("serves the example's tools to the %s client", async (kind) => {
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(Config)
    .useValue({ store: 'sqlite::memory:', adminToken: ADMIN_TOKEN })
    .compile();
  const app = module.createNestApplication(new FastifyAdapter());
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  const example = httpClient(await app.getUrl());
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
