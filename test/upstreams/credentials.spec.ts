import { describe, expect, it, onTestFinished } from 'vitest';
import { createStore } from '../../libs/opal/src/store/store.factory.js';
import { STORE_KINDS, useStores } from '../support/stores.js';
import { ALL, eventually, importer, KEY } from './importer.js';
import { mockUpstream } from './mock-upstream.js';

const withCredentials = (url: string) => ({
  name: 'a',
  url: `${url}?key=hush-query`,
  headers: { 'x-key': 'hush-header' },
});

it('refuses to store a header or a query when there is no key', async () => {
  const mock = await mockUpstream(['one']);
  const service = await importer();
  for (const body of [
    { name: 'a', url: `${mock.url}?key=hush` },
    { name: 'a', url: mock.url, headers: { 'x-key': 'hush' } },
  ]) {
    expect(await service.add(body)).toMatchObject({
      status: 409,
      body: { detail: expect.stringContaining('encryptionKey') },
    });
  }
  expect(mock.requests).toEqual([]);
});

describe.each(STORE_KINDS)("an upstream's credentials on %s", (kind) => {
  const newStore = useStores(kind);

  async function open(url: string) {
    const store = createStore({ store: url });
    await store.open!();
    onTestFinished(() => store.close!());
    return store;
  }

  async function stored() {
    const store = await newStore();
    const mock = await mockUpstream(['one']);
    const service = await importer({ store, encryptionKey: KEY });
    expect((await service.add(withCredentials(mock.url))).status).toBe(201);
    await service.close();
    mock.requests = [];
    return { store, mock };
  }

  it("go upstream after a restart, and the caller's token does not", async () => {
    const { store, mock } = await stored();
    const service = await importer({ store, encryptionKey: KEY });
    expect((await service.run('one')).status).toBe(200);
    for (const request of mock.requests)
      expect(request).toMatchObject({
        url: '/mcp?key=hush-query',
        headers: { 'x-key': 'hush-header' },
      });
    expect(JSON.stringify(mock.requests)).not.toContain(ALL);
  });

  it('are in no reply, log line, audit entry or stored text', async () => {
    const store = await newStore();
    const mock = await mockUpstream(['one']);
    const upstreams = [{ ...withCredentials(mock.url), name: 'configured' }];
    const service = await importer({ store, encryptionKey: KEY, upstreams });
    const replies = [await service.add(withCredentials(mock.url))];
    mock.mode = 'dead';
    replies.push(
      await service.add({ ...withCredentials(mock.url), name: 'b' }),
      await service.run('one'),
      await service.run('a_one'),
    );
    expect(replies.map(({ status }) => status)).toEqual([201, 502, 502, 502]);
    for (const path of ['/upstreams', '/audit', '/tools', '/openapi.json'])
      replies.push(await service.admin('GET', path));

    const { text } = (await (await open(store)).readDocument('default', 'upstreams'))!;
    const decoded = JSON.parse(text!)
      .added[0].sealed.split('.')
      .map((part: string) => Buffer.from(part, 'base64url').toString());
    expect(JSON.stringify([replies, service.logs, text, decoded])).not.toContain('hush');
  });

  it.each([
    ['another key', `other-${KEY}`],
    ['no key', undefined],
  ])('stay shut with %s, and nothing is lost', async (_, encryptionKey) => {
    const { store, mock } = await stored();
    const service = await importer({ store, encryptionKey });
    const error = expect.stringContaining('encryption key');
    await eventually(async () =>
      expect(await service.upstreams()).toMatchObject([{ health: 'down', error }]),
    );
    expect(await service.run('one')).toMatchObject({ status: 502, body: { detail: error } });
    expect(mock.requests).toEqual([]);
    await service.close();
    expect((await (await importer({ store, encryptionKey: KEY })).run('one')).status).toBe(200);
  });

  it.each([
    ['another URL', (url: string) => ({ url: `${url}/other` }), 'encryption key'],
    ['a program', () => ({ command: 'true' }), '`command` is unknown'],
  ])('go nowhere when the stored record is edited to name %s', async (_, edit, reason) => {
    const { store, mock } = await stored();
    await (
      await open(store)
    ).changeDocument('default', 'upstreams', (text) => {
      const ledger = JSON.parse(text!);
      Object.assign(ledger.added[0], edit(mock.url));
      return { version: 'edited', text: JSON.stringify(ledger) };
    });
    const service = await importer({ store, encryptionKey: KEY });
    expect((await service.upstreams())[0].error).toContain(reason);
    expect(mock.requests).toEqual([]);
  });
});
