import { Inject, Injectable } from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import {
  DeclarationError,
  type HttpRequest,
  type HttpResponse,
  json,
  type Reply,
  RouteGenerator,
  send,
} from '../../../opal/src/internal.js';
import { preflight } from './cors.js';
import { RESOURCE_SERVER, type ResourceServer, WELL_KNOWN } from './resource-server.js';

/** The metadata and the preflights. They go on the adapter, outside the host's prefix and guards. */
@Injectable()
export class OAuthRoutes {
  constructor(
    @Inject(RESOURCE_SERVER) server: ResourceServer | null,
    private readonly adapterHost: HttpAdapterHost,
    private readonly modules: ModulesContainer,
    routes: RouteGenerator,
  ) {
    if (server) routes.onGenerate(() => this.add(server, `${routes.basePath('/mcp')}/mcp`));
  }

  private add(server: ResourceServer, mcpPath: string): void {
    const adapter = this.adapterHost.httpAdapter;
    const handler =
      (answer: (request: HttpRequest) => Reply) =>
      (request: HttpRequest, response: HttpResponse): void => {
        server.share(request, response);
        send(response, answer(request));
      };
    const metadata = handler(() => json(200, server.metadata()));
    const allowReading = handler((request) => preflight(request, 'GET'));
    const allowCalling = handler((request) => preflight(request, 'GET, POST, DELETE'));

    for (const path of this.metadataPaths(server, mcpPath)) {
      adapter.get(path, metadata);
      adapter.options(path, allowReading);
    }
    adapter.options(mcpPath, allowCalling);
    if (adapter.getType() === 'fastify') adapter.options(`${mcpPath}/*`, allowCalling);
  }

  /** Behind a proxy, the public path may differ from the one that is served. */
  private metadataPaths(server: ResourceServer, mcpPath: string): Set<string> {
    const own = server.metadataUrl.pathname;
    const others = [...this.modules.values()]
      .map((module) => module.providers.get(RESOURCE_SERVER)?.instance as ResourceServer | null)
      .flatMap((other) => (other && other !== server ? other.metadataUrl.pathname : []));
    if (others.includes(own)) {
      throw new DeclarationError(
        'mcp',
        'two modules in this app have an `oauth.audience` with the same path',
        'Give each the URL of its own /mcp, and put a shared value in `audiences`',
      );
    }
    const paths = [own, WELL_KNOWN + mcpPath, ...(others.length === 0 ? [WELL_KNOWN] : [])];
    return new Set(paths.filter((path) => !others.includes(path)));
  }
}
