import { Module } from '@nestjs/common';
import { ConfigModule } from '../config/config.module.js';
import { LlmsTools } from './llms.tools.js';
import { RobotsTools } from './robots.tools.js';
import { SiteController } from './site.controller.js';
import { SiteService } from './site.service.js';
import { SiteRepository } from './storage/site.repository.js';

@Module({
  imports: [ConfigModule],
  controllers: [SiteController],
  providers: [RobotsTools, LlmsTools, SiteService, SiteRepository],
})
export class SitesModule {}
