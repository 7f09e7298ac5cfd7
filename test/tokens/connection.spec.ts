import { Agent, request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS } from '../support/boot.js';
import { start } from './sandbox.js';

/** Calls over one connection, as a proxy does for many callers. */
function connect(url: string) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const sockets = new Set();
  const statusOf = (secret?: string) =>
    new Promise((resolve, reject) => {
      const headers = secret ? { authorization: `Bearer ${secret}` } : {};
      request(`${url}/tools/read`, { method: 'POST', agent, headers }, (response) =>
        response.on('end', () => resolve(response.statusCode)).resume(),
      )
        .on('socket', (socket) => sockets.add(socket))
        .on('error', reject)
        .end();
    });
  return { statusOf, sockets };
}

describe.each(ADAPTERS)('a kept connection on %s', (adapter) => {
  it('lends no token to the next request', async () => {
    const { url, issue } = await start({}, { adapter });
    const { statusOf, sockets } = connect(url);
    const { secret } = await issue({ robots: 'read' });
    const weaker = await issue({ other: 'read' });
    const others = [
      [weaker.secret, 403],
      [undefined, 401],
      [secret.slice(0, -1), 401],
      [`${secret}0`, 401],
      [`${secret.slice(0, -1)}!`, 401],
      [`!${secret.slice(1)}`, 401],
    ] as const;
    for (const [other, status] of others)
      expect([await statusOf(secret), await statusOf(secret), await statusOf(other)]).toEqual([
        200,
        200,
        status,
      ]);
    expect(sockets.size).toBe(1);
  });

  it('refuses its token once that is revoked', async () => {
    const { url, issue, admin } = await start({}, { adapter });
    const { statusOf, sockets } = connect(url);
    const { id, secret } = await issue({ robots: 'read' });
    expect([await statusOf(secret), await statusOf(secret)]).toEqual([200, 200]);
    await admin('DELETE', `/tokens/${id}`);
    expect([await statusOf(secret), await statusOf(secret), sockets.size]).toEqual([401, 401, 1]);
  });
});
