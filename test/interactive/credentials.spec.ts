import { inspect } from 'node:util';
import {
  type OpalModuleOptions,
  RequiresAuth,
  Tool,
  type ToolContext,
  ToolError,
} from 'nestjs-opal';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, boot, bootForTest } from '../support/boot.js';

const OPTI = { provider: 'OptiID', scopeBundle: 'tasks' };
const GOOGLE = { provider: 'google', scopeBundle: 'mail', required: false };
const Public = (name: string, more = {}) =>
  Tool({ name, description: 'A tool.', access: 'public', parameters: [], ...more });
const from = (provider: string, credentials: object = { access_token: 'users-own-secret' }) => ({
  provider,
  credentials,
});

class Tools {
  @RequiresAuth(OPTI)
  @Public('stacked')
  @RequiresAuth(GOOGLE)
  stacked(_params: object, context: ToolContext) {
    const shown = [
      JSON.stringify(context),
      inspect(context, { depth: 9, showHidden: true }),
      JSON.stringify({ ...context }),
    ];
    return { token: context.auth?.credentials.access_token, shown };
  }
  @Public('optional', { authRequirements: [GOOGLE] }) optional() {}
  @Public('plain') plain() {}
}

@RequiresAuth(OPTI)
class Parent {
  @Public('inherited') run() {}
}
class Child extends Parent {
  override run() {}
}

describe.each(ADAPTERS)('user credentials on %s', (adapter) => {
  async function start(opal: OpalModuleOptions = {}) {
    const service = await bootForTest({ adapter, opal, providers: [Tools, Child] });
    return {
      ...service,
      as: (auth: unknown, tool = 'stacked') =>
        service.request('POST', `/tools/${tool}`, { body: { parameters: {}, auth } }),
    };
  }

  it('appear in discovery in the order that they were written', async () => {
    const { functions } = (await (await start()).request('GET', '/discovery')).body;
    const [opti, google] = [
      { provider: 'OptiID', scope_bundle: 'tasks', required: true },
      { provider: 'google', scope_bundle: 'mail', required: false },
    ];
    expect(functions.map((tool: any) => tool.auth_requirements)).toEqual([
      [opti, google],
      [google],
      undefined,
      [opti],
    ]);
  });

  it('take any one declared provider, in any case, and never show in a logged context', async () => {
    const { as } = await start();
    for (const provider of ['OptiId', 'GOOGLE']) {
      const { body } = await as(from(provider));
      expect(body.token).toBe('users-own-secret');
      expect(body.shown.join()).not.toContain('users-own-secret');
    }
    expect((await as(undefined, 'optional')).status).toBe(200);
  });

  it.each([
    undefined,
    null,
    'OptiID',
    from('other'),
    from('OptiID', {}),
    from('OptiID', { access_token: '', user_id: 'u' }),
    { provider: 'OptiID' },
  ])('refuse %j, also with in-band errors', async (auth) => {
    const { as } = await start({ errors: 'in-band' });
    expect((await as(auth)).body).toMatchObject({
      status: 403,
      code: 'missing_credentials',
      detail: expect.stringContaining('OptiID or google'),
    });
    expect((await as(auth, 'inherited')).status).toBe(403);
  });

  it("go through the host's hook, asked for or not", async () => {
    const verdicts: Record<string, () => any> = {
      good: async () => true,
      bad: () => false,
      vague: () => 'yes',
      away: () => Promise.reject(new ToolError('The identity service is away.', { status: 503 })),
      slow: () => new Promise(() => {}),
    };
    const { as } = await start({
      timeoutMs: 500,
      verifyAuth: ({ credentials }) => verdicts[credentials.access_token!]!(),
    });
    const statuses = await Promise.all(
      Object.keys(verdicts).map(
        async (access_token) => (await as(from('OptiID', { access_token }), 'plain')).status,
      ),
    );
    expect(statuses).toEqual([200, 403, 403, 503, 504]);
  });

  it('fail start-up when a requirement is incomplete', async () => {
    class Broken {
      @Public('broken') @RequiresAuth({ provider: 'OptiID' } as never) run() {}
    }
    await expect(boot({ adapter, providers: [Broken] })).rejects.toThrow(
      'Broken.run: an auth requirement has no',
    );
  });
});
