import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { createOpalClient } from 'nestjs-opal/testing';
import { AppModule } from '../../apps/example/src/app.module.js';
import { Config } from '../../apps/example/src/config/config.js';

/** The example in this process, with its sites in memory. The caller closes it. */
export function createExampleClient() {
  const module = Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(Config)
    .useValue({ store: 'sqlite::memory:' });
  return createOpalClient(module, { adapter: new FastifyAdapter() });
}
