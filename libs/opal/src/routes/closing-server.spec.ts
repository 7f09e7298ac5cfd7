import { once } from 'node:events';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { connect } from 'node:tls';
import { expect, it } from 'vitest';
import { watchConnections } from './closing-server.js';

it('lets go of a TLS connection that says nothing after its handshake', async () => {
  // A shared key needs no certificate.
  const psk = Buffer.alloc(32, 1);
  const tls = { ciphers: 'PSK', maxVersion: 'TLSv1.2' } as const;
  const server = createServer({ ...tls, pskCallback: () => psk });
  const release = watchConnections(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  const client = connect({
    ...tls,
    host: '127.0.0.1',
    port,
    pskCallback: () => ({ psk, identity: 'test' }),
    checkServerIdentity: () => undefined,
  });
  await once(server, 'secureConnection');

  release();
  await Promise.all([once(server.close(), 'close'), once(client.resume(), 'close')]);
  expect(client.destroyed).toBe(true);
});
