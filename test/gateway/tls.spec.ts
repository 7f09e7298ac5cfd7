import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { DIALECTS, listed, mcpMock } from '../support/upstreams/mcp-mock.js';
import { selfSigned } from './certificate.js';
import { scratchFolder, startGateway } from './gateway-process.js';

async function overTls(certificate: object, dialect?: (typeof DIALECTS)[number]) {
  const mock = await mcpMock(dialect);
  const server = createServer(certificate, (...pair) => mock.server.emit('request', ...pair));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return Object.assign(mock, { url: `https://127.0.0.1:${port}/mcp` });
}

// In a process of its own, since Node reads NODE_EXTRA_CA_CERTS only as it starts.
it('imports over TLS, and sends nothing to a server whose certificate fails', async () => {
  const trusted = selfSigned('trusted', '127.0.0.1');
  const misnamed = selfSigned('misnamed', '127.0.0.2');
  const authorities = join(scratchFolder(), 'authorities.pem');
  writeFileSync(authorities, trusted.cert + misnamed.cert);
  const gateway = await startGateway({ env: { NODE_EXTRA_CA_CERTS: authorities } });
  const { secret } = await gateway.issue({ '*': 'write' });
  const add = (name: string, url: string) => gateway.admin('POST', '/upstreams', { name, url });

  for (const dialect of DIALECTS) {
    const mock = await overTls(trusted, dialect);
    mock.tools = [listed(dialect)];
    expect((await add(dialect, mock.url)).status).toBe(201);
    expect((await gateway.call(dialect, { text: 'hi' }, secret)).body).toBe('hi');
  }

  for (const [certificate, code] of [
    [selfSigned('stranger', '127.0.0.1'), 'DEPTH_ZERO_SELF_SIGNED_CERT'],
    [misnamed, 'ERR_TLS_CERT_ALTNAME_INVALID'],
  ] as const) {
    const mock = await overTls(certificate);
    expect(await add('refused', mock.url)).toMatchObject({
      status: 502,
      body: { detail: `The upstream "refused" failed the TLS handshake (${code}).` },
    });
    expect(mock.requests).toEqual([]);
  }
});
