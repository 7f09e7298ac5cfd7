import { expect, it } from 'vitest';
import { replica } from '../production/replicas.js';
import { ADMIN_TOKEN } from '../support/http-client.js';
import { cli } from './cli.js';

it('lists why calls failed', async () => {
  const service = await replica('sqlite::memory:');
  const { secret } = await service.issue({ default: 'read' }, { name: 'reader' });
  await Promise.all([service.status(secret, 'write'), service.status(secret, 'write')]);
  await service.status('');
  const env = { OPAL_ADMIN_TOKEN: ADMIN_TOKEN };
  const [text, json, refused, bare] = await Promise.all([
    cli(['failures', `${service.url}/discovery`], { env }),
    cli(['failures', '--url', service.url, '--tool', 'read', '--json'], { env }),
    cli(['failures', service.url, '--token', secret, '--json']),
    cli(['failures', service.url]),
  ]);
  expect(text.stdout).toContain(
    'insufficient_scope  opal  write  2 times\n  The token lacks the right default:write.\n  Token reader, request ',
  );
  expect(json.json).toMatchObject({ failures: [{ code: 'missing_token' }] });
  expect(refused.json.error.code).toBe('insufficient_scope');
  expect(bare.stderr).toContain('Set OPAL_ADMIN_TOKEN');
});
