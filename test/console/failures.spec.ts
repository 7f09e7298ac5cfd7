import { ToolRegistry } from 'nestjs-opal';
import { describe, expect, it } from 'vitest';
import { expectAccessible, press, see, signIn, useBrowser } from './browser.js';
import { MARKUP, start } from './service.js';

describe("the console's list of failures", { timeout: 60_000 }, () => {
  const open = useBrowser();

  it('gives the reasons, and is where a failure count leads', async () => {
    const service = await start();
    const { secret } = await service.issue({ notes: 'read' }, { name: 'reader' });
    await service.request('GET', '/discovery');
    service.app.get(ToolRegistry).remove('draft_note');
    await service.call('draft_note', {}, secret);
    await service.call('find_notes', { limit: 'many' }, secret);
    await service.call('save_note', {}, secret);
    await service.call('save_note', {}, secret);
    await service.call('save_note');
    await service.request('POST', '/interactions/execute', {
      token: secret,
      body: { name: MARKUP },
    });

    const page = await open(`${service.console}#/activity`);
    await signIn(page);
    const rows = page.getByRole('region', { name: 'Why calls failed' }).locator('tbody tr');
    await see(page, 'press Sync in Opal');
    await see(page, MARKUP);
    expect(await page.locator('img, b').count()).toBe(0);
    await expectAccessible(page);

    await press(page, '3 failed for save_note: show why');
    await expect.poll(() => rows.count()).toBe(2);
    expect(await rows.last().innerText()).toMatch(/notes:write.*reader.*2 times/s);
    expect(await page.locator(':focus').innerText()).toBe('Why calls failed');
    await press(page, '1 failed for No valid token: show why');
    await expect.poll(() => rows.allInnerTexts()).toEqual([expect.stringContaining('no header')]);
    await press(page, '6 failed in all: show why');
    await expect.poll(() => rows.count()).toBe(5);
  });
});
