export { mcp } from './mcp.extension.js';
export type { McpAsyncOptions, McpOptions, UpstreamOptions } from './mcp.options.js';
export { mcpContent } from './mcp-content.js';
export type { ContentBlock } from './mcp-content.js';
