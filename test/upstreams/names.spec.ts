import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { nameTools } from '../../libs/mcp/src/upstreams/local-names.js';
import { STORE_KINDS, useStores } from '../support/stores.js';
import { eventually, importer } from './importer.js';
import { mockUpstream } from './mock-upstream.js';

const LEGAL = /^[A-Za-z][\w-]{0,63}$/;
const LONG = 'x'.repeat(70);
const ODD = ['files.read', 'files/read', '名前', '9lives', `${LONG}1`, `${LONG}2`, '__proto__'];
const ALIKE = ['get_x', 'get-x', 'GET_X', 'search', 'a_search'];

it('maps each name to a legal one that reaches its own tool, whatever the order of the list', async () => {
  const remote = [...ODD, ...ALIKE];
  const mock = await mockUpstream(remote);
  const options = { local: ['search'], upstreams: [{ name: 'a', url: mock.url }] };
  const service = await importer(options);
  const mapping = await service.mapping();

  expect(mapping['a a_search']).toBe('a_search');
  expect(mapping['a 9lives']).toBe('a_9lives');
  expect(mapping['a files.read']).toMatch(/^a_files_read_[0-9a-f]{8}$/);
  for (const name of remote) {
    expect(mapping[`a ${name}`]).toMatch(LEGAL);
    expect((await service.run(mapping[`a ${name}`]!)).body).toEqual({ ran: `mock ${name}` });
  }
  expect((await service.run('search')).body).toEqual({ ran: 'local search' });

  mock.tools = remote.toReversed();
  expect(await (await importer(options)).mapping()).toEqual(mapping);
});

it('leaves a local tool its alias, and gives a name to the first upstream, not the fastest', async () => {
  const [slow, fast] = [await mockUpstream(['search', 'get-x']), await mockUpstream(['search'])];
  slow.gate = eventually(() => expect(fast.requests.length).toBeGreaterThan(3));
  const service = await importer({
    local: ['get_x'],
    upstreams: [
      { name: 'slow', url: slow.url },
      { name: 'fast', url: fast.url },
    ],
  });
  expect(await service.names()).toEqual(['get_x', 'search', 'slow_get-x', 'fast_search']);
  expect((await service.run('get-x')).body).toEqual({ ran: 'local get_x' });
});

it('names any lists legally and distinctly, and renames nothing when tools are added', () => {
  const name = fc.oneof(fc.constantFrom(...ODD, ...ALIKE), fc.string({ minLength: 1 }));
  const names = fc.uniqueArray(name, { maxLength: 8 });
  const draft = (upstream: string, list: string[]): any => ({
    upstream,
    tools: list.map((name) => ({ name })),
  });
  fc.assert(
    fc.property(names, names, names, (one, other, later) => {
      const first = nameTools([draft('a', one), draft('1.b', other)], ['search']);
      const added = later.filter((name) => !one.includes(name));
      const grown = { ...first[0]!, tools: [...draft('a', added).tools, ...first[0]!.tools] };
      const second = nameTools([grown, first[1]!], ['search']).flatMap(({ tools }) => tools);
      expect(second.slice(added.length)).toEqual(first.flatMap(({ tools }) => tools));

      const all = ['search', ...second.map(({ localName }) => localName)];
      expect(all.filter((name) => !LEGAL.test(name))).toEqual([]);
      expect(new Set(all.map((name) => name.toLowerCase())).size).toBe(all.length);
    }),
    { seed: 7, numRuns: 300 },
  );
});

describe.each(STORE_KINDS)('names on %s', (kind) => {
  const newStore = useStores(kind);

  async function pair(toolsOfA = ['search'], toolsOfB = ['search']) {
    const mocks = [await mockUpstream(toolsOfA, 'a'), await mockUpstream(toolsOfB, 'b')] as const;
    const a = { name: 'a', url: mocks[0].url, refreshSeconds: 1 };
    const b = { name: 'b', url: mocks[1].url, refreshSeconds: 1 };
    return { store: await newStore(), mocks, a, b };
  }

  it('outlast a restart, a new order and the end of the clash', async () => {
    const { store, a, b } = await pair();
    await (await importer({ store, upstreams: [a, b] })).close();
    const reordered = await importer({ store, upstreams: [b, a] });
    expect(await reordered.mapping()).toEqual({ 'a search': 'search', 'b search': 'b_search' });
    await reordered.close();
    expect(await (await importer({ store, upstreams: [b] })).names()).toEqual(['b_search']);
  });

  it('stay with their tool when an earlier upstream gains a namesake', async () => {
    const { store, mocks, a, b } = await pair([]);
    const service = await importer({ store, upstreams: [a, b] });
    mocks[0].tools = ['search'];
    await eventually(async () => expect(await service.names()).toEqual(['a_search', 'search']));
    expect((await service.run('search')).body).toEqual({ ran: 'b search' });
  });

  it('stay with their tool when an upstream returns to the configuration', async () => {
    const { store, a, b } = await pair();
    await (await importer({ store, upstreams: [a] })).close();
    await (await importer({ store, upstreams: [b] })).close();
    const service = await importer({ store, upstreams: [a, b] });
    expect(await service.mapping()).toEqual({ 'a search': 'a_search', 'b search': 'search' });
  });

  it('yield to a later local namesake, and displace nothing else', async () => {
    const { store, a, b } = await pair(['search'], ['a_search']);
    await (await importer({ store, upstreams: [a, b] })).close();
    const service = await importer({ store, upstreams: [a, b], local: ['search'] });
    const { 'a search': renamed, ...rest } = await service.mapping();
    expect(rest).toEqual({ 'b a_search': 'a_search' });
    expect((await service.run('search')).body).toEqual({ ran: 'local search' });
    expect((await service.run(renamed!)).body).toEqual({ ran: 'a search' });
  });

  it('are the same on replicas that add clashing upstreams at once', async () => {
    const { store, a, b } = await pair();
    const [one, other] = [await importer({ store }), await importer({ store })];
    const replies = await Promise.all([one.add(a), other.add(b)]);
    const [ofA, ofB] = replies.map(({ body }) => body.tools[0].name);
    expect(ofA).not.toBe(ofB);
    for (const service of [one, other])
      expect(await service.mapping()).toEqual({ 'a search': ofA, 'b search': ofB });
    expect(await one.names()).toEqual(await other.names());
  });

  it('stay on both replicas while a deploy moves an upstream to another address', async () => {
    const { store, a, b } = await pair();
    const old = await importer({ store, upstreams: [{ name: 'x', url: a.url }] });
    const next = await importer({ store, upstreams: [{ name: 'x', url: b.url }] });
    expect(await old.mapping()).toEqual({ 'x search': 'search' });
    expect((await old.run('search')).body).toEqual({ ran: 'a search' });
    expect((await next.run('search')).body).toEqual({ ran: 'b search' });
  });
});
