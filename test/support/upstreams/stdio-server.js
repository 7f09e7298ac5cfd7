import { McpServer } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';

const text = (value) => ({ content: [{ type: 'text', text: String(value) }] });

serveStdio(() => {
  const server = new McpServer({ name: 'stdio-mock', version: '1' });
  server.registerTool('pid', {}, () => text(process.pid));
  server.registerTool('variables', {}, () => text(Object.keys(process.env)));
  server.registerTool('large', {}, () => text('x'.repeat(100_000)));
  server.registerTool('crash', {}, () => process.exit(1));
  return server;
});
