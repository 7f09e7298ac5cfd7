import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { expect, it, onTestFinished } from 'vitest';
import { AppModule } from '../../apps/example/src/app.module.js';
import { Config } from '../../apps/example/src/config/config.js';
import { ADMIN_TOKEN, httpClient } from '../support/http-client.js';

it('runs under @nestjs/testing with a chosen store', async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(Config)
    .useValue({ store: 'sqlite::memory:', adminToken: ADMIN_TOKEN })
    .compile();
  const app = module.createNestApplication(new FastifyAdapter());
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');

  const client = httpClient(await app.getUrl());
  const { secret } = await client.issue({ robots: 'write' });
  await client.call('save_robots_txt', { hostName: '127.0.0.1', content: 'Allow: /' }, secret);
  expect((await client.request('GET', '/robots.txt')).text).toBe('Allow: /');
});
