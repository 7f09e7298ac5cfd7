import { BadRequestException, HttpException, UnauthorizedException } from '@nestjs/common';
import * as Sentry from '@sentry/nestjs';
import { ToolError, ToolRegistry } from 'nestjs-opal';
import { mcpContent } from 'nestjs-opal/mcp';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ADAPTERS } from '../support/boot.js';
import { linesWith, overMcp, start, TOKENS } from './faces.js';

async function serve(handler, opal = {}, adapter?) {
  const service = await start({ adapter, opal });
  service.app.get(ToolRegistry).register({ name: 'it', description: 'A test.', handler });
  return { ...service, run: () => service.call('it', {}, TOKENS.ada) };
}
const throwing = (error) => () => {
  throw error;
};

describe('onError', () => {
  const crash = new Error('duplicate key');

  it.each([
    ['a throw', throwing(crash)],
    ['a rejection', () => Promise.reject(crash)],
    ['a 5xx of the host', throwing(new HttpException('down', 502))],
    ['a result that is not JSON', () => 1n],
  ])('hears once of %s on each face, and may replace it', async (_name, handler) => {
    const onError = vi.fn(async (..._args) => new ToolError('It exists.', { status: 409 }));
    const service = await serve(handler, { onError });
    expect((await service.run()).body).toMatchObject({ status: 409, detail: 'It exists.' });
    expect(await overMcp(service, [['it']])).toEqual([
      { isError: true, content: [{ type: 'text', text: 'It exists.' }] },
    ]);
    expect(onError.mock.calls.map(([, context]) => context.token.name)).toEqual(['ada', 'ada']);
  });

  it('hears of blocks that MCP does not define', async () => {
    const onError = vi.fn();
    const service = await serve(() => mcpContent([{ type: 'video' } as any]), { onError });
    expect(await overMcp(service, [['it']])).toMatchObject([{ data: { status: 500 } }]);
    expect(onError).toHaveBeenCalledOnce();
  });

  it('hears of a filter that crashes', async () => {
    const onError = () => new ToolError('It exists.', { status: 409 });
    const filters = [{ catch: throwing(crash) }];
    const service = await serve(throwing(new BadRequestException()), { onError, filters });
    expect((await service.run()).status).toBe(409);
  });

  it('does not hear of a refusal', async () => {
    const onError = vi.fn();
    const service = await serve(throwing(new BadRequestException()), { onError });
    expect([(await service.run()).status, (await service.call('it')).status]).toEqual([400, 401]);
    expect(onError).not.toHaveBeenCalled();
  });

  it.each([
    ['throws', throwing(new ToolError('Not this.'))],
    ['rejects', () => Promise.reject(new Error())],
    ['returns something else', () => new Error('Not this.')],
  ])('changes nothing if it %s', async (_name, onError) => {
    const service = await serve(throwing(crash), { onError });
    expect((await service.run()).body).toMatchObject({ status: 500, code: 'internal_error' });
    expect(linesWith(service, 'duplicate key')).toHaveLength(1);
  });

  it("tells Sentry of a tool's crash, with the manual's recipe", async () => {
    const events: any[] = [];
    const transport = () => ({
      send: async ([, items]) => {
        for (const [{ type }, event] of items) if (type === 'event') events.push(event);
        return {};
      },
      flush: async () => true,
    });
    Sentry.init({
      dsn: 'http://key@127.0.0.1/1',
      transport,
      defaultIntegrations: false,
      skipOpenTelemetrySetup: true,
    } as any);
    onTestFinished(async () => void (await Sentry.close()));
    const onError = (error, { requestId }) =>
      Sentry.captureException(error, { tags: { requestId } });
    const { body } = await (await serve(throwing(crash), { onError })).run();
    await Sentry.flush();
    expect(events).toMatchObject([
      { exception: { values: [{ value: 'duplicate key' }] }, tags: { requestId: body.requestId } },
    ]);
  });
});

describe("the host's exceptions", () => {
  const cycle: any = {};
  cycle.self = cycle;

  it.each([
    [{ errors: { email: 'taken' } }, '{"errors":{"email":"taken"}}'],
    [{ message: [{ field: 'email' }] }, '{"message":[{"field":"email"}]}'],
    [{ message: { email: 'taken' } }, '{"message":{"email":"taken"}}'],
    [{ message: ['one', 'two'] }, 'one; two'],
    [{ text: 'a'.repeat(5000) }, `{"text":"${'a'.repeat(1991)}…`],
    [cycle, 'Http Exception'],
  ])('give the model their body: %#', async (body, detail) => {
    const service = await serve(throwing(new HttpException(body, 422)));
    expect((await service.run()).body).toMatchObject({ status: 422, detail });
  });

  it.each(ADAPTERS)('have a challenge with a 401 on %s, also through a filter', async (adapter) => {
    const challengeWith = async (opal) => {
      const service = await serve(throwing(new UnauthorizedException()), opal, adapter);
      return (await service.run()).headers.get('www-authenticate');
    };
    const filter = { catch: (_error, host) => host.getArgByIndex(1).status(401).send({}) };
    const guard = {
      canActivate: (context) => !!context.getArgByIndex(1).header('www-authenticate', 'Basic'),
    };
    expect(await challengeWith({})).toBe('Bearer realm="opal"');
    expect(await challengeWith({ filters: [filter] })).toBe('Bearer realm="opal"');
    expect(await challengeWith({ guards: [guard] })).toBe('Basic');
  });
});
