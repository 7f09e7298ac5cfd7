import { ToolError, ToolRegistry } from 'nestjs-opal';
import { expect, it, vi } from 'vitest';
import { overMcp, start } from '../host/faces.js';
import { addTool, byTenant, gate, OTHER_CALLS, resolveUser } from './counted-tool.js';

const read = { access: 'read' as const, cache: { seconds: 600, by: byTenant } };

it("gives nobody another's result, and checks the guards on a hit", async () => {
  const canActivate = vi.fn(() => true);
  const service = await start({ opal: { resolveUser, guards: [{ canActivate }] } });
  const { send } = addTool(service, read);
  const calls = [{}, ...OTHER_CALLS, { environment: { execution_mode: 'headless' } }];
  for (let round = 0; round < 2; round++) {
    for (const [index, call] of calls.entries())
      expect((await send(call)).body).toEqual({ run: index + 1 });
  }
  expect((await overMcp(service, [['it']]))[0].structuredContent).toEqual({ run: calls.length });
  canActivate.mockReturnValue(false);
  expect((await send()).status).toBe(403);
});

it('keeps no failure, and nothing past its time', async () => {
  const { send, handler } = addTool(await start({}), { ...read, cache: { seconds: 0.05 } });
  handler.mockRejectedValueOnce(new ToolError('Not now.'));
  expect([(await send()).status, (await send()).body]).toEqual([400, { run: 2 }]);
  await vi.waitFor(async () => expect((await send()).body).toEqual({ run: 3 }), 10_000);
});

it('shares one run, which ends only when all its callers have left', async () => {
  const arrived: AbortSignal[] = [];
  const by = ({ signal }) => void arrived.push(signal);
  const slow = gate();
  const { send, handler } = addTool(await start({}), {
    ...read,
    cache: { seconds: 600, by },
    handler: () => slow,
  });
  const leaving = new AbortController();
  const left = [{}, { count: 2 }].map((parameters) =>
    send({ parameters, signal: leaving.signal }).catch(() => {}),
  );
  await vi.waitFor(() => expect(handler).toHaveBeenCalledTimes(2), 10_000);
  const staying = send();
  await vi.waitFor(() => expect(arrived).toHaveLength(3), 10_000);
  leaving.abort();
  await Promise.all(left);
  await vi.waitFor(
    () => expect(arrived.map(({ aborted }) => aborted)).toEqual([true, true, false]),
    10_000,
  );

  const runs = handler.mock.calls.map(([{ count }, { signal }]: any) => [count, signal.aborted]);
  expect(runs.sort()).toEqual([
    [1, false],
    [2, true],
  ]);
  slow.open('done');
  expect((await staying).body).toBe('done');
});

it('is emptied by a write of its scope, also of a read that was under way', async () => {
  const service = await start({});
  const { send, handler } = addTool(service, read);
  const [own, other] = ['default', 'other'].map((scope) =>
    addTool(service, { name: scope, scope }),
  );
  const stale = gate();
  handler.mockReturnValueOnce(stale);
  const underWay = send();
  await vi.waitFor(() => expect(handler).toHaveBeenCalled(), 10_000);
  await own!.send();
  stale.open('stale');
  await underWay;
  expect((await send()).body).toEqual({ run: 2 });
  await other!.send();
  expect((await send()).body).toEqual({ run: 2 });
  await own!.send();
  expect((await send()).body).toEqual({ run: 3 });
});

it("refuses a result over the tool's or the module's size, and says whether the tool has run", async () => {
  const service = await start({ opal: { maxResultBytes: 10 } });
  const handler = () => 'é'.repeat(5);
  const reading = await addTool(service, { ...read, handler }).send();
  expect(reading.body).toMatchObject({ status: 422, code: 'result_too_large' });
  expect(reading.body.detail).toMatch(/12 bytes, and the limit is 10. Make a narrower call/);
  addTool(service, { name: 'write', handler });
  expect((await overMcp(service, [['write']]))[0].content[0].text).toContain('The tool has run');
  expect(
    (await addTool(service, { name: 'roomy', handler, maxResultBytes: 12 }).send()).status,
  ).toBe(200);
});

it('does not give a tool the results of one that had its name in another scope', async () => {
  const service = await start({});
  const former = addTool(service, { ...read, scope: 'payroll', handler: () => 'salaries' });
  await former.send();
  service.app.get(ToolRegistry).remove('it');
  const { send } = addTool(service, { ...read, scope: 'menu', handler: () => 'soup' });
  expect((await send()).body).toBe('soup');
});
