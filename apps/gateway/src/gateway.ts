import { type AddressInfo, isIPv6 } from 'node:net';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { readConfigFile } from './config/config-file.js';
import { type Flags, readEnvironment } from './config/environment.js';
import { GatewayLogger } from './gateway.logger.js';
import { GatewayModule } from './gateway.module.js';
import { boundedClose, limitedAdapter, LIMITS, refuseLargeBodiesEarly } from './server-limits.js';

/** Serves until SIGINT or SIGTERM, and returns once calls and upstreams' programs have ended. */
export async function runGateway(
  file: string | undefined,
  env: NodeJS.ProcessEnv,
  flags: Flags,
): Promise<void> {
  const environment = readEnvironment(env, flags);
  const config = file === undefined ? {} : await readConfigFile(file, env);
  const app = await NestFactory.create<NestFastifyApplication>(
    GatewayModule.forRoot(environment, config),
    limitedAdapter(),
    // The caller prints a mistake in the configuration. Nest would add a stack and abort.
    { abortOnError: false, logger: false },
  );
  app.useLogger(new GatewayLogger({ logLevels: environment.logLevels }));
  refuseLargeBodiesEarly(app);
  const close = boundedClose(app);

  // Before the programs start, so that an early signal leaves none behind.
  const stopped = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  void stopped.then(() => setTimeout(giveUp, LIMITS.exitMs).unref());
  try {
    await app.init();
    await app.listen(environment.port, environment.host).catch((cause: Error) => {
      const names = `${flags.port ? '--port' : 'PORT'} or ${flags.host ? '--host' : 'HOST'}`;
      throw new Error(`The gateway cannot listen: ${cause.message}.\nChange ${names}.`, { cause });
    });
    const { port } = app.getHttpServer().address() as AddressInfo;
    // Not through the logger: with PORT=0 it is needed at every level.
    console.log(`Listening on ${originOf(environment.host, port)}`);
    await stopped;
  } finally {
    await close();
  }
}

function giveUp(): void {
  console.error(`The gateway did not end within ${LIMITS.exitMs / 1000} s of the signal.`);
  process.exit(1);
}

function originOf(host: string, port: number): string {
  if (host === '0.0.0.0' || host === '::') return `http://127.0.0.1:${port}`;
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}
