import { mcp, type UpstreamOptions } from 'nestjs-opal/mcp';
import { onTestFinished } from 'vitest';
import { boot } from '../boot.js';

/** An app that imports one upstream, named `remote`, and a token for it. It closes with the test. */
export async function importer(upstream: Omit<UpstreamOptions, 'name'>) {
  const service = await boot({
    opal: { extensions: [mcp({ upstreams: [{ name: 'remote', ...upstream }] })] },
  });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= service.close());
  onTestFinished(close);

  const status = async () => (await service.admin('GET', '/upstreams')).body.upstreams[0];
  // Start-up does not wait for a slow upstream.
  for (
    let now = await status();
    now.health !== 'down' && now.tools.length + now.skipped.length === 0;
    now = await status()
  )
    await new Promise((resolve) => setTimeout(resolve, 50));
  const { secret } = await service.issue({ 'upstream:remote': 'write' });
  return {
    ...service,
    close,
    secret,
    status,
    call: (tool: string, parameters: object = {}) => service.call(tool, parameters, secret),
    functions: async (): Promise<any[]> =>
      (await service.request('GET', '/discovery')).body.functions,
    /** Calls a tool as a 2025 MCP client, and gives every message of the reply. */
    async callOverMcp(name: string, parameters: object = {}) {
      const { text } = await service.request('POST', '/mcp', {
        token: secret,
        headers: { accept: 'application/json, text/event-stream' },
        body: {
          jsonrpc: '2.0',
          id: 1,
          method: 'tools/call',
          params: { name, arguments: parameters, _meta: { progressToken: 'p' } },
        },
      });
      return (text.match(/(?<=^(?:data: )?)\{.*/gm) ?? []).map((line) => JSON.parse(line));
    },
  };
}
