import { Test } from '@nestjs/testing';
import { OpalModule, type OpalModuleOptions, Tool, ToolRegistry } from 'nestjs-opal';
import { mcp } from 'nestjs-opal/mcp';
import { createOpalClient } from 'nestjs-opal/testing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { findTool } from '../../apps/cli/src/call/find-tool.js';
import { prefixedNames } from '../../libs/opal/src/tools/name-prefix.js';
import { mockUpstream } from '../upstreams/mock-upstream.js';

const LONGEST = 'n'.repeat(56);

class Tools {
  @Tool({ name: 'plan', description: 'Plans.' }) plan() {
    return { planned: true };
  }
  @Tool({ name: LONGEST, description: 'Just fits.' }) longest() {}
}

async function start(options: OpalModuleOptions) {
  const client = await createOpalClient(
    Test.createTestingModule({ imports: [OpalModule.forRoot(options)], providers: [Tools] }),
  );
  onTestFinished(() => client.close());
  return client;
}

it('prefixes the manifest alone, and the clients follow', async () => {
  const adminToken = 'a'.repeat(32);
  const client = await start({ namePrefix: 'staging_', adminToken });
  const manifest = await client.discover();
  expect(manifest.functions).toMatchObject([
    { name: 'staging_plan', endpoint: '/tools/plan' },
    { name: `staging_${LONGEST}` },
  ]);
  for (const name of ['plan', 'staging_plan']) {
    expect((await client.as({}).call(name)).body).toEqual({ planned: true });
    expect(findTool(manifest, name).endpoint).toBe('/tools/plan');
  }
  expect(() => findTool(manifest, 'lan')).toThrow('There is no tool');

  const catalog = await fetch(new URL('admin/tools', client.discoveryUrl), {
    headers: { authorization: `Bearer ${adminToken}` },
  });
  expect(await catalog.json()).toMatchObject({
    tools: [{ name: 'plan', manifestName: 'staging_plan' }, {}],
  });

  const late = { name: `${LONGEST}x`, description: 'Too long.', handler() {} };
  expect(() => client.app.get(ToolRegistry).register(late)).toThrow('has 65 characters');
  expect(await client.discover()).toEqual(manifest);
});

it.each(['1st_', 'a b', 'p'.repeat(33), 7, null])('refuses the prefix %j', async (namePrefix) => {
  await expect(start({ namePrefix } as never)).rejects.toThrow(/`namePrefix` .* is not legal/);
});

it('stops start-up if a name gets too long', async () => {
  await expect(start({ namePrefix: 'staging__' })).rejects.toThrow(
    /Tools.*"staging__".* has 65 characters/,
  );
});

it('shortens an imported name that gets too long', async () => {
  const remote = 'r'.repeat(64);
  const { url, calls } = await mockUpstream([remote]);
  const client = await start({
    namePrefix: 'staging_',
    extensions: [mcp({ upstreams: [{ name: 'a', url }] })],
  });
  await vi.waitFor(async () => expect((await client.discover()).functions).toHaveLength(3));
  const { name } = (await client.discover()).functions[2]!;
  expect(name).toMatch(/^staging_r{47}_[\da-f]{8}$/);
  await client.call(name);
  expect(calls).toEqual([remote]);
});

it('gives no shortened name that another tool has', () => {
  const namesOf = (...names: string[]) => [
    ...prefixedNames(names.map((name) => ({ name })) as never, 'p_').values(),
  ];
  const [short] = namesOf('r'.repeat(64));
  const [moved, kept] = namesOf('r'.repeat(64), short!.slice(2));
  expect(kept).toBe(short);
  expect(moved).not.toBe(short);
  expect(moved).toHaveLength(64);
});
