import {
  Catch,
  Injectable,
  Module,
  UseFilters,
  UseGuards,
  UseInterceptors,
  UsePipes,
} from '@nestjs/common';
import { Tool } from 'nestjs-opal';
import { mcp } from 'nestjs-opal/mcp';
import { map } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { ADAPTERS } from '../support/boot.js';
import { callMessage, connect, FORMS, raw } from './clients.js';
import { serve } from './serve.js';

describe.each(ADAPTERS)('MCP in a host on %s', (adapter) => {
  it("runs a tool's guards, interceptors and pipes once, and not its filters", async () => {
    const ran: string[] = [];
    let isAllowed = true;

    @Catch()
    class Filter {
      catch() {
        ran.push('filter');
      }
    }

    @Injectable()
    class Enhanced {
      @Tool({ name: 'enhanced', description: 'Enhanced.', parameters: [], scope: 'notes' })
      @UseGuards({ canActivate: () => (ran.push('guard'), isAllowed) })
      @UseInterceptors({ intercept: (_, next) => (ran.push('interceptor'), next.handle()) })
      @UsePipes({ transform: () => (ran.push('pipe'), { piped: true }) })
      @UseFilters(Filter)
      run(params: object) {
        return params;
      }
    }

    const service = await serve({
      adapter,
      providers: [Enhanced],
      setUp(app) {
        app.useGlobalGuards({ canActivate: () => (ran.push('global guard'), true) });
        app.useGlobalInterceptors({
          intercept: (_, next) => next.handle().pipe(map((data) => ({ data }))),
        });
      },
    });
    const call = async () => {
      ran.length = 0;
      return (await service.post({ body: callMessage('enhanced'), token: service.writer })).body;
    };
    expect((await call()).result.structuredContent).toEqual({ piped: true });
    expect(ran).toEqual(['global guard', 'guard', 'interceptor', 'pipe']);
    isAllowed = false;
    expect((await call()).result.isError).toBe(true);
    expect(ran).toEqual(['global guard', 'guard']);
  });

  it('audits and counts each call once, refused or not', async () => {
    const { post, admin, reader, writer } = await serve({ adapter });
    await post({ body: callMessage('save'), token: writer });
    await post({ body: callMessage('save'), token: reader });
    await post({ body: [callMessage('save', 1), callMessage('echo', 2)], token: reader });

    const outcomes = async () =>
      (await admin('GET', '/audit?action=tool.called')).body.entries
        .map(({ tool, outcome }) => `${tool} ${outcome}`)
        .sort();
    await expect
      .poll(outcomes, { timeout: 20_000 })
      .toEqual(['save insufficient_scope', 'save insufficient_scope', 'save ok']);
    const { usage } = (await admin('GET', '/usage')).body;
    expect(usage.map(({ tool, outcome, count }) => `${tool} ${outcome} ${count}`).sort()).toEqual([
      'echo ok 1',
      'save insufficient_scope 2',
      'save ok 1',
    ]);
  });

  it("keeps the host's CORS headers on JSON, streams and refusals", async () => {
    const origin = 'https://app.example.com';
    const { post, reader, tools } = await serve(
      { adapter, setUp: (app) => app.enableCors({ origin }) },
      { allowedOrigins: [origin] },
    );
    tools.wait = async () => 'done';
    for (const form of FORMS) {
      const { body, headers } = raw(form, 'tools/call', { name: 'count' });
      const served = await post({ body, headers: { ...headers, origin }, token: reader });
      const refused = await post({ body, headers: { ...headers, origin } });
      expect(served.headers.get('content-type')).toContain(
        form.endsWith('progress') ? 'text/event-stream' : 'application/json',
      );
      for (const reply of [served, refused])
        expect(reply.headers.get('access-control-allow-origin')).toBe(origin);
    }
  });

  it('takes options from a factory, and follows a global prefix', async () => {
    @Module({ providers: [{ provide: 'apps', useValue: true }], exports: ['apps'] })
    class Flags {}

    const extension = mcp({
      imports: [Flags],
      inject: ['apps'],
      useFactory: async (interactions: boolean) => ({ interactions }),
    });
    const service = await serve({
      adapter,
      opal: { extensions: [extension] },
      base: '/api/opal',
      setUp: (app) => app.setGlobalPrefix('api'),
    });
    expect(await (await connect('2026', service, service.writer)).names()).toContain('confirm');
  });
});
