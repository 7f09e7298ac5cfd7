import { createHmac } from 'node:crypto';
import { Inject, Injectable } from '@nestjs/common';
import { MCP_OPTIONS, type McpOptions } from '../../../../libs/mcp/src/mcp.options.js';
import { urlFault } from '../../../../libs/mcp/src/network/url-rule.js';
import {
  UpstreamService,
  type UpstreamStatus,
} from '../../../../libs/mcp/src/upstreams/upstream.service.js';
import type { ChangedBy } from '../../../../libs/opal/src/index.js';
import { FailureException, invalidParameters } from '../../../../libs/opal/src/internal.js';

/** Adds upstreams that are known by their URL alone. */
@Injectable()
export class AdapterService {
  constructor(
    @Inject(MCP_OPTIONS) private readonly options: McpOptions,
    private readonly upstreams: UpstreamService,
  ) {}

  /** A URL that is there already changes nothing. */
  async configure(body: unknown, by?: ChangedBy): Promise<UpstreamStatus> {
    const url = this.readUrl(body);
    const name = this.nameOf(url);
    const known = await this.find(name);
    if (known) return known;
    try {
      return await this.upstreams.add({ name, url: url.href }, by);
    } catch (error) {
      // The same request may have arrived twice, here or at another replica.
      const twin = await this.find(name);
      if (twin) return twin;
      throw error;
    }
  }

  private readUrl(body: unknown): URL {
    const message =
      typeof body === 'string'
        ? urlFault(body, this.options.allowedHosts)
        : 'must be the MCP URL as a JSON string, such as "http://localhost:3000/mcp"';
    if (message) throw new FailureException(invalidParameters([{ path: ['body'], message }]));
    return addressOf(body as string);
  }

  /**
   * A digest, since the name can reach the public manifest and any part of a URL can be secret.
   * With a query it is keyed, so that guesses at a credential cannot be tested against it.
   */
  private nameOf({ href, search }: URL): string {
    const { upstreams = [], encryptionKey = '' } = this.options;
    const configured = upstreams.find(({ url }) => url && addressOf(url).href === href);
    const digest = createHmac('sha256', search ? encryptionKey : '').update(href);
    return configured?.name ?? `mcp-${digest.digest('hex').slice(0, 12)}`;
  }

  private async find(name: string): Promise<UpstreamStatus | undefined> {
    return (await this.upstreams.list()).find((upstream) => upstream.name === name);
  }
}

function addressOf(text: string): URL {
  const { origin, pathname, search } = new URL(text);
  return new URL(origin + pathname + search);
}
