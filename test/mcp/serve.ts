import { mcp, type McpOptions } from 'nestjs-opal/mcp';
import { onTestFinished } from 'vitest';
import { boot, type BootOptions } from '../support/boot.js';
import type { RequestOptions } from '../support/http-client.js';
import { ServedTools } from './served-tools.js';

/** Serves `ServedTools` over MCP until the test ends. */
export async function serve({ providers = [], ...host }: BootOptions, options?: McpOptions) {
  const service = await boot({
    opal: { extensions: [mcp(options)] },
    providers: [ServedTools, ...providers],
    ...host,
  });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= service.close());
  onTestFinished(close);
  return {
    ...service,
    close,
    tools: service.app.get(ServedTools),
    reader: (await service.issue({ notes: 'read' })).secret,
    writer: (await service.issue({ notes: 'write' })).secret,
    post: (request: RequestOptions) => service.request('POST', '/mcp', request),
  };
}
