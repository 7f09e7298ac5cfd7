import {
  Controller,
  Get,
  Header,
  Headers,
  NotFoundException,
  ServiceUnavailableException,
} from '@nestjs/common';
import { DatabaseUnavailableError } from '../database/database.js';
import { canonicalHost, type FileKind } from './site.js';
import { SiteRepository } from './site.repository.js';

/** Serves the saved files to crawlers, as plain text: Fastify's type for a string. */
@Controller()
export class SiteController {
  constructor(private readonly repository: SiteRepository) {}

  @Get('robots.txt')
  @Header('X-Content-Type-Options', 'nosniff')
  robots(@Headers('host') host?: string): Promise<string> {
    return this.serve('robots_txt', host);
  }

  @Get('llms.txt')
  @Header('X-Content-Type-Options', 'nosniff')
  llms(@Headers('host') host?: string): Promise<string> {
    return this.serve('llms_txt', host);
  }

  private async serve(kind: FileKind, host: string = ''): Promise<string> {
    const file = await this.repository
      .find(kind, canonicalHost(host.replace(/:\d*$/, '')))
      .catch((error: unknown) => {
        // A crawler takes a 404 as leave to fetch everything, and a 503 as a reason to come back.
        throw error instanceof DatabaseUnavailableError
          ? new ServiceUnavailableException(error.message)
          : error;
      });
    if (typeof file?.content !== 'string')
      throw new NotFoundException('This host has no such file.');
    return file.content;
  }
}
