import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type CallHandler, UseInterceptors } from '@nestjs/common';
import { Tool, type ToolContext } from 'nestjs-opal';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ADAPTERS, boot } from '../support/boot.js';

const options = { description: 'A tool.', access: 'public', parameters: [] } as const;

describe.each(ADAPTERS)('an interrupted call on %s', (adapter) => {
  it('times out in its own async context', async () => {
    const tenant = new AsyncLocalStorage<string>();
    const seen: unknown[] = [];
    class Tools {
      @Tool({ name: 'quick', ...options }) async quick() {}
      @Tool({ name: 'stuck', ...options }) stuck(_params: object, { signal }: ToolContext) {
        signal.addEventListener('abort', () => seen.push(tenant.getStore()));
        return new Promise(() => {});
      }
    }
    const byPath = {
      intercept: (context: any, next: CallHandler) =>
        tenant.run(context.getArgByIndex(0).url, () => next.handle()),
    };
    const { call, close } = await boot({
      adapter,
      providers: [Tools],
      opal: { timeoutMs: 500 },
      setUp: (app) => app.useGlobalInterceptors(byPath),
    });
    onTestFinished(close);
    await call('quick');
    expect([(await call('stuck')).status, seen]).toEqual([504, ['/opal/tools/stuck']]);
  });

  it('lasts as long as its handler, also behind an interceptor', async () => {
    const events: string[] = [];
    class Tools {
      @Tool({ name: 'write', ...options })
      @UseInterceptors({ intercept: (_context: unknown, next: CallHandler) => next.handle() })
      async write(_params: object, { signal }: ToolContext) {
        events.push('started');
        await once(signal, 'abort');
        events.push('left');
        await sleep(300);
        events.push('written');
      }
      onModuleDestroy() {
        events.push('destroyed');
      }
    }
    const { request, close, logs } = await boot({ adapter, providers: [Tools] });
    const caller = new AbortController();
    const reply = request('POST', '/tools/write', { body: {}, signal: caller.signal }).catch(
      () => {},
    );
    await vi.waitFor(() => expect(events).toContain('started'), 20_000);
    caller.abort();
    await Promise.all([reply, vi.waitFor(() => expect(events).toContain('left'), 20_000)]);
    await close();
    expect(events).toEqual(['started', 'left', 'written', 'destroyed']);
    expect(logs.join()).toMatch(/tool=write .*outcome=ok/);
  });
});
