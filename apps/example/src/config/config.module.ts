import { Module } from '@nestjs/common';
import { Config, readConfig } from './config.js';

@Module({
  providers: [{ provide: Config, useFactory: () => readConfig(process.env) }],
  exports: [Config],
})
export class ConfigModule {}
