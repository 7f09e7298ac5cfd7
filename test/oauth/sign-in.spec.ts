import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  Client,
  type OAuthClientProvider,
  StreamableHTTPClientTransport,
  UnauthorizedError,
} from '@modelcontextprotocol/client';
import { exportJWK, generateKeyPair } from 'jose';
import { mcp } from 'nestjs-opal/mcp';
import Provider from 'oidc-provider';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { ADAPTERS, bootForTest } from '../support/boot.js';
import { AUDIENCE, RobotTools } from './issuer.js';

const CALLBACK = 'http://127.0.0.1:1/callback';
const server = createServer();
let issuer: string;

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const provider = new Provider(issuer, {
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: ['for-tests'] },
    scopes: ['openid', 'robots:read', 'robots:write'],
    ttl: { AccessToken: 60, Grant: 60, Interaction: 60, Session: 60 },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    features: {
      registration: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: () => ({
          scope: 'robots:read robots:write',
          accessTokenFormat: 'jwt',
        }),
      },
    },
  });
  server.on('request', provider.callback());
});

afterAll(() => server.close().closeAllConnections());

/** Does what the user's browser does: follows redirects, and submits the login and consent forms. */
async function signIn(start: URL, login: string) {
  const cookies = new Map<string, string>();
  let url = start;
  let body: URLSearchParams | undefined;
  while (!url.href.startsWith(CALLBACK)) {
    const response = await fetch(url, {
      method: body ? 'POST' : 'GET',
      body,
      headers: { cookie: [...cookies.values()].join('; ') },
      redirect: 'manual',
    });
    for (const line of response.headers.getSetCookie())
      cookies.set(line.split('=')[0]!, line.split(';')[0]!);
    const page = await response.text();
    expect(response.status, page).toBeLessThan(400);
    const prompt = /name="prompt" value="(\w+)"/.exec(page)?.[1];
    body = prompt ? new URLSearchParams({ prompt, login, password: 'any' }) : undefined;
    url = new URL(response.headers.get('location') ?? url, url);
  }
  return url.searchParams;
}

it.each(ADAPTERS)(
  "signs a user in on %s, from the first 401 to a tool's result",
  async (adapter) => {
    const { origin, logs } = await bootForTest({
      adapter,
      opal: { extensions: [mcp({ oauth: { issuer, audience: AUDIENCE } })] },
      providers: [RobotTools],
    });
    const kept: Record<string, any> = {};
    const authProvider: OAuthClientProvider = {
      redirectUrl: CALLBACK,
      clientMetadata: {
        redirect_uris: [CALLBACK],
        grant_types: ['authorization_code'],
        token_endpoint_auth_method: 'none',
      },
      clientInformation: () => kept.client,
      saveClientInformation: (client) => void (kept.client = client),
      tokens: () => kept.tokens,
      saveTokens: (tokens) => void (kept.tokens = tokens),
      codeVerifier: () => kept.verifier,
      saveCodeVerifier: (verifier) => void (kept.verifier = verifier),
      discoveryState: () => kept.discovery,
      saveDiscoveryState: (discovery) => void (kept.discovery = discovery),
      redirectToAuthorization: (url) => void (kept.url = url),
    };
    const transport = () =>
      new StreamableHTTPClientTransport(new URL(AUDIENCE), {
        authProvider,
        // Stands in for the proxy that has the public name.
        fetch: (url, init) => fetch(String(url).replace(new URL(AUDIENCE).origin, origin), init),
      });
    const newClient = () => new Client({ name: 'test', version: '1' });

    const first = transport();
    await expect(newClient().connect(first)).rejects.toThrow(UnauthorizedError);
    await first.finishAuth(await signIn(kept.url, 'ada'));
    const client = newClient();
    onTestFinished(() => client.close());
    await client.connect(transport());

    expect((await client.listTools()).tools.map(({ name }) => name).sort()).toEqual([
      'count',
      'order',
      'save',
      'who',
    ]);
    expect((await client.callTool({ name: 'who' })).structuredContent).toMatchObject({
      id: 'oauth:ada',
      scopes: { robots: 'write' },
    });
    expect(logs.join()).toContain('token="oauth:ada"');
    expect(logs.join()).not.toContain(kept.tokens.access_token);
  },
);
