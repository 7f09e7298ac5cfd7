import { Injectable } from '@nestjs/common';
import { Tool } from 'nestjs-opal';
import { AppendLineParams, GetFileParams, SaveFileParams } from './site.params.js';
import { type Found, Saved, SiteService } from './site.service.js';

@Injectable()
export class LlmsTools {
  constructor(private readonly sites: SiteService) {}

  @Tool({
    name: 'get_llms_txt',
    description: 'Gives the llms.txt of one site, or of every site when no host is named.',
    scope: 'llms',
    access: 'read',
  })
  get({ hostName }: GetFileParams): Promise<Found> {
    return this.sites.get('llms_txt', hostName);
  }

  @Tool({
    name: 'save_llms_txt',
    description: 'Replaces the llms.txt of one site, and creates the site if it is new.',
    scope: 'llms',
    access: 'write',
    returns: Saved,
  })
  save({ hostName, content }: SaveFileParams): Promise<Saved> {
    return this.sites.save('llms_txt', hostName, content);
  }

  @Tool({
    name: 'append_llms_txt',
    description:
      'Adds a line to the end of the llms.txt of one site, and creates the site if it is new.',
    scope: 'llms',
    access: 'write',
    returns: Saved,
    // A retry would add the line twice. A save needs none, since its repeat changes nothing.
    dedupe: { seconds: 300 },
  })
  append({ hostName, line }: AppendLineParams): Promise<Saved> {
    return this.sites.append('llms_txt', hostName, line);
  }
}
