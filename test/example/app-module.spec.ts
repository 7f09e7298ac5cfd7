import { expect, it } from 'vitest';
import { serveExample } from './serve-example.js';

it('runs under @nestjs/testing with a chosen store', async () => {
  const client = await serveExample();
  const { secret } = await client.issue({ robots: 'write' });
  await client.call('save_robots_txt', { hostName: '127.0.0.1', content: 'Allow: /' }, secret);
  expect((await client.request('GET', '/robots.txt')).text).toBe('Allow: /');
});
