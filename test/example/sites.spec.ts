import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import type { OpalTestClient } from 'nestjs-opal/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createExampleClient } from './example-client.js';

describe.each([
  ['robots', 'llms'],
  ['llms', 'robots'],
])('%s.txt', (kind, other) => {
  let opal: OpalTestClient;
  const path = `/${kind}.txt`;
  const get = (hostName?: string) => opal.call(`get_${kind}_txt`, { hostName });
  const save = (hostName: string, content: string, file = kind) =>
    opal.call(`save_${file}_txt`, { hostName, content });

  async function crawl(url: string, host: string) {
    const reply = await (opal.app as NestFastifyApplication).inject({ url, headers: { host } });
    return { status: reply.statusCode, type: reply.headers['content-type'], text: reply.body };
  }

  beforeAll(async () => {
    opal = await createExampleClient();
    await save('b.example', 'B');
    await save('a.example', 'A');
  });
  afterAll(() => opal?.close());

  it('lists every site when no host is named', async () => {
    expect((await get()).body.sites.slice(0, 2)).toEqual([
      { hostName: 'a.example', content: 'A' },
      { hostName: 'b.example', content: 'B' },
    ]);
  });

  it('lists the known sites when asked for an unknown one', async () => {
    const { status, body } = await get('nowhere.example');
    expect(status).toBe(404);
    expect(body.detail).toContain('a.example, b.example');
  });

  it('matches a host in any letter case, and replaces its file', async () => {
    await save('Case.Example', 'old');
    expect((await save('CASE.example', 'new')).body).toEqual({
      hostName: 'case.example',
      saved: true,
    });
    expect((await get('case.EXAMPLE')).body).toEqual({ hostName: 'case.example', content: 'new' });
  });

  it('serves the file of the Host header as plain text', async () => {
    await save('münchen.example', '<html>');
    expect((await crawl(path, 'A.example.:8080')).text).toBe('A');
    expect(await crawl(path, 'xn--mnchen-3ya.example')).toEqual({
      status: 200,
      type: 'text/plain; charset=utf-8',
      text: '<html>',
    });
    expect((await crawl(path, 'nowhere.example')).status).toBe(404);
  });

  it("keeps a site's two files apart", async () => {
    await save('two.example', 'other', other);
    expect((await get('two.example')).body.content).toBeNull();
    expect((await crawl(path, 'two.example')).status).toBe(404);
    await save('two.example', 'own');
    expect((await crawl(`/${other}.txt`, 'two.example')).text).toBe('other');
  });

  it.each(['', ' a\r\n\n', 'None', '{"a": 1}', "a\0b'; --"])(
    'keeps %j as it is',
    async (content) => {
      expect((await save('text.example', content)).status).toBe(200);
      expect((await get('text.example')).body.content).toBe(content);
      expect(await crawl(path, 'text.example')).toMatchObject({
        status: 200,
        text: content,
      });
    },
  );

  it.each(['https://a.example', 'a.example:80', 'a b'])('refuses the host %j', async (host) => {
    const { status, body } = await save(host, 'x');
    expect(status).toBe(400);
    expect(body.errors[0].field).toBe('hostName');
  });
});
