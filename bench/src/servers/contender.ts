import type { Server } from 'node:http';
import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';

export interface Settings {
  mcp?: boolean;
  tools?: number;
  tokens?: number;
  /** An empty folder for the store. */
  folder: string;
}

export interface Started {
  server: Server;
  token?: string;
  /** From declaring the tools to listening. */
  startUpMs?: number;
}

export type Start = (settings: Settings) => Promise<Started>;

/** Every Nest contender runs on Fastify, with logging off. */
export function createApp(metadata: ModuleMetadata): Promise<INestApplication<Server>> {
  @Module(metadata)
  class AppModule {}
  return NestFactory.create(AppModule, new FastifyAdapter(), {
    logger: false,
    abortOnError: false,
  });
}

export async function listen(app: INestApplication<Server>): Promise<Server> {
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer();
}
