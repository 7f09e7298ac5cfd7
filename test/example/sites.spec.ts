import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type Example, startExample } from '../support/example-process.js';

describe.each([
  ['robots', 'llms'],
  ['llms', 'robots'],
])('%s.txt', (kind, other) => {
  let example: Example;
  let token: string;
  const path = `/${kind}.txt`;
  const get = (hostName?: string) => example.call(`get_${kind}_txt`, { hostName }, token);
  const save = (hostName: string, content: string, file = kind) =>
    example.call(`save_${file}_txt`, { hostName, content }, token);

  beforeAll(async () => {
    example = await startExample();
    token = (await example.issue({ '*': 'write' })).secret;
    await save('b.example', 'B');
    await save('a.example', 'A');
  });
  afterAll(() => example?.stop());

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
    expect((await example.crawl(path, 'A.example.:8080')).text).toBe('A');
    expect(await example.crawl(path, 'xn--mnchen-3ya.example')).toEqual({
      status: 200,
      type: 'text/plain; charset=utf-8',
      text: '<html>',
    });
    expect((await example.crawl(path, 'nowhere.example')).status).toBe(404);
  });

  it("keeps a site's two files apart", async () => {
    await save('two.example', 'other', other);
    expect((await get('two.example')).body.content).toBeNull();
    expect((await example.crawl(path, 'two.example')).status).toBe(404);
    await save('two.example', 'own');
    expect((await example.crawl(`/${other}.txt`, 'two.example')).text).toBe('other');
  });

  it.each(['', ' a\r\n\n', 'None', '{"a": 1}', "a\0b'; --"])(
    'keeps %j as it is',
    async (content) => {
      expect((await save('text.example', content)).status).toBe(200);
      expect((await get('text.example')).body.content).toBe(content);
      expect(await example.crawl(path, 'text.example')).toMatchObject({
        status: 200,
        text: content,
      });
    },
  );

  it('takes 500,000 characters in their longest JSON spelling, and no more', async () => {
    const content = String.raw`\ud83d\ude00`.repeat(500_000);
    const body = `{"parameters":{"hostName":"large.example","content":"${content}"}}`;
    expect((await example.request('POST', `/tools/save_${kind}_txt`, { token, body })).status).toBe(
      200,
    );
    expect((await save('large.example', 'é'.repeat(500_001))).status).toBe(400);
    expect((await example.crawl(path, 'large.example')).text === '😀'.repeat(500_000)).toBe(true);
  });

  it.each(['https://a.example', 'a.example:80', 'a b'])('refuses the host %j', async (host) => {
    const { status, body } = await save(host, 'x');
    expect(status).toBe(400);
    expect(body.errors[0].field).toBe('hostName');
  });
});
