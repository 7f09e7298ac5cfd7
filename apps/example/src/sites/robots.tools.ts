import { Injectable } from '@nestjs/common';
import { Tool } from 'nestjs-opal';
import { GetFileParams, SaveFileParams } from './site.params.js';
import { type Found, Saved, SiteService } from './site.service.js';

@Injectable()
export class RobotsTools {
  constructor(private readonly sites: SiteService) {}

  @Tool({
    name: 'get_robots_txt',
    description: 'Gives the robots.txt of one site, or of every site when no host is named.',
    scope: 'robots',
    access: 'read',
  })
  get({ hostName }: GetFileParams): Promise<Found> {
    return this.sites.get('robots_txt', hostName);
  }

  @Tool({
    name: 'save_robots_txt',
    description: 'Replaces the robots.txt of one site, and creates the site if it is new.',
    scope: 'robots',
    access: 'write',
    returns: Saved,
  })
  save({ hostName, content }: SaveFileParams): Promise<Saved> {
    return this.sites.save('robots_txt', hostName, content);
  }
}
