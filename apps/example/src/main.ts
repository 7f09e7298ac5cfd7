import { Logger } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { FirstAdminToken } from './admin/first-admin-token.js';
import { welcome } from './admin/welcome.js';
import { AppModule } from './app.module.js';
import { Config } from './config/config.js';
import { originOf } from './config/origin.js';
import { QuietLogger } from './quiet.logger.js';
import { BODY_LIMIT } from './sites/site.params.js';

const logger = new Logger('Example');
const app = await NestFactory.create(AppModule, new FastifyAdapter({ bodyLimit: BODY_LIMIT }), {
  logger: new QuietLogger(),
});
app.enableShutdownHooks();

const { host, port } = app.get(Config);
const adminToken = app.get(FirstAdminToken);
try {
  await app.listen(port, host);
  const origin = originOf(host, Number(new URL(await app.getUrl()).port || 80));
  if (!adminToken.isUnprinted) console.log(welcome(origin));
  adminToken.print(origin);
  logger.log(`Listening on ${origin}`);
} catch (error) {
  // The token is stored by now, and no later start can show it.
  adminToken.print(originOf(host, port));
  logger.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
  await app.close();
}
