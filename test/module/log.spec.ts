import { ToolError, ToolRegistry } from 'nestjs-opal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';
import { GreetingTools, GreetParams, READER, TOKENS, WRITER } from './fixtures.js';

const envelope = {
  parameters: { name: 'private-value' },
  auth: {
    provider: 'OptiID',
    credentials: { access_token: 'private-access', extra: { keys: ['private-nested'] } },
  },
  auth_credentials: [{ access_token: 'private-other' }],
  chat_metadata: { thread_id: 't-1' },
};

describe.each(ADAPTERS)('the call log on %s', (adapter) => {
  let service: Service;
  beforeAll(async () => {
    service = await boot({ adapter, opal: { tokens: TOKENS }, providers: [GreetingTools] });
    const registry = service.app.get(ToolRegistry);
    const common = { description: 'Fails.', parameters: GreetParams };
    registry.register<GreetParams>({
      ...common,
      name: 'refuse',
      handler: ({ name }) => Promise.reject(new ToolError(`Nobody is called ${name}.`)),
    });
    registry.register({
      ...common,
      name: 'leak',
      handler: (_params, { auth, request }) => {
        const cause = new Error(`sent ${request.headers.authorization}`);
        throw new Error(`refused ${JSON.stringify(auth)}`, { cause });
      },
    });
  });
  afterAll(() => service.close());

  async function linesOf(tool: string, token: string, body: object = envelope) {
    service.logs.length = 0;
    await service.request('POST', `/tools/${tool}`, { token, body });
    return service.logs;
  }

  it.each([
    ['greet-person', READER, 'tool=greet_person token="reader" outcome=ok'],
    ['save_card', READER, 'tool=save_card token="reader" outcome=insufficient_scope'],
    ['save_card', 'private-wrong', 'tool=save_card token=- outcome=invalid_token'],
    ['private-path', READER, 'tool=- token="reader" outcome=not_found'],
    ['refuse', WRITER, 'tool=refuse token="writer" outcome=tool_error'],
  ])('writes one line, and nothing else, for %s with %s', async (tool, token, start) => {
    expect(await linesOf(tool, token)).toEqual([
      expect.stringMatching(
        new RegExp(`^${start} time=\\d+\\.\\dms thread="t-1" request=[0-9a-f-]{36} Opal$`),
      ),
    ]);
  });

  it('does not log the value of a bad parameter', async () => {
    const lines = await linesOf('greet_person', READER, { name: { a: 'private-value' } });
    expect(lines).toEqual([expect.stringContaining('outcome=invalid_parameters')]);
    expect(lines[0]).not.toContain('private');
  });

  it("takes the token and the user's credentials out of a stack", async () => {
    const [entry, ...others] = await linesOf('leak', WRITER);
    expect(others).toEqual([]);
    expect(entry).toMatch(
      /Error: refused .*\n {4}at [^]*Caused by: Error: sent Bearer \[redacted\]/,
    );
    expect(entry).not.toContain('private');
    expect(entry).not.toContain(WRITER);
  });

  it('keeps a thread id on its line, and short', async () => {
    const chat_metadata = { thread_id: `a\nforged\u001b[0m${'x'.repeat(5000)}` };
    const [line] = await linesOf('save_card', WRITER, { chat_metadata });
    expect(line).toMatch(/thread="a\\nforged\\u001b\[0mx{116}…" request=/);
  });
});
