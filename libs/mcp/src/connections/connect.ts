import { HttpChannel } from '../network/http-channel.js';
import type { Connect } from './connection.js';
import { McpConnection } from './mcp/mcp.connection.js';
import { OpalConnection } from './opal/opal.connection.js';

export const connect: Connect = (upstream, settings) => {
  const channel = upstream.url ? new HttpChannel(upstream, settings.allowedHosts) : undefined;
  return channel && upstream.protocol === 'opal'
    ? new OpalConnection(channel)
    : new McpConnection(upstream, settings, channel);
};
