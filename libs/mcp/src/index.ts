export { mcp } from './mcp.extension.js';
export type { McpAsyncOptions, McpOptions, UpstreamOptions } from './mcp.options.js';
export type { OAuthOptions } from './oauth/oauth.options.js';
export { mcpContent } from '../../protocol/src/index.js';
export type { ContentBlock } from '../../protocol/src/index.js';
