import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { Tool, type ToolContext } from 'nestjs-opal';
import { loopback, sendJson } from '../support/upstreams/loopback.js';

export const AUDIENCE = 'https://tools.example.com/opal/mcp';
export const WELL_KNOWN = '/.well-known/oauth-protected-resource';

@Injectable()
export class RobotTools {
  private runs = 0;

  @Tool({
    name: 'who',
    description: 'Names the caller.',
    scope: 'robots',
    access: 'read',
    parameters: [],
  })
  who(_: object, context: ToolContext) {
    return { ...context.token, email: context.claims?.email, logged: JSON.stringify(context) };
  }

  @Tool({ name: 'save', description: 'Saves.', scope: 'robots' })
  save() {
    return {};
  }

  @Tool({
    name: 'count',
    description: 'Counts its runs.',
    scope: 'robots',
    access: 'read',
    cache: { seconds: 60 },
  })
  count() {
    return { run: ++this.runs };
  }

  @Tool({ name: 'order', description: 'Orders once.', scope: 'robots', dedupe: { seconds: 60 } })
  order() {
    return { run: ++this.runs };
  }
}

export const callOf = (name: string) => ({
  jsonrpc: '2.0',
  id: 1,
  method: 'tools/call',
  params: { name },
});

export async function newKey(kid: string = randomUUID()) {
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}

/** An issuer that signs whatever a test asks for. It has RFC 8414 metadata alone, and a path. */
export async function mockIssuer() {
  const state = { key: await newKey(), isDown: false };
  const { origin, requests } = await loopback(({ url }, response) => {
    if (state.isDown) return sendJson(response, 502, {});
    if (url === '/keys') return sendJson(response, 200, { keys: [state.key.jwk] });
    if (url !== '/.well-known/oauth-authorization-server/acme') return sendJson(response, 404, {});
    sendJson(response, 200, { issuer, jwks_uri: `${origin}/keys` });
  });
  const issuer = `${origin}/acme/`;
  const sign = (claims: object = {}, { kid, privateKey } = state.key) =>
    new SignJWT({
      iss: issuer,
      aud: AUDIENCE,
      sub: 'ada',
      exp: Date.now() / 1000 + 60,
      scope: 'robots:write',
      ...claims,
    })
      .setProtectedHeader({ alg: 'ES256', kid })
      .sign(privateKey);
  return { state, requests, sign, oauth: { issuer, audience: AUDIENCE } };
}
