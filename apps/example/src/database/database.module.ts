import { Module } from '@nestjs/common';
import { ConfigModule } from '../config/config.module.js';
import { Database } from './database.js';
import { Locks } from './locks.js';

@Module({
  imports: [ConfigModule],
  providers: [Database, Locks],
  exports: [Database, Locks],
})
export class DatabaseModule {}
