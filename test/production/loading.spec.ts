import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

// Express, since Fastify loads Ajv itself. V8's coverage names every script that ran, ESM or not.
const APP = `
  const session = new (await load('node:inspector')).Session();
  session.connect();
  session.post('Profiler.enable');
  session.post('Profiler.startPreciseCoverage');
  const files = new Set();
  const loaded = () => {
    session.post('Profiler.takePreciseCoverage', (_, { result }) => result.forEach(({ url }) => files.add(url)));
    return HEAVY.filter((name) => [...files].some((url) => url.includes('/node_modules/' + name + '/')));
  };
  const { Module } = await load('@nestjs/common');
  const { NestFactory } = await load('@nestjs/core');
  const { OpalModule, ToolRegistry } = await load('nestjs-opal');
  await load('nestjs-opal/mcp');
  const adminToken = 'a'.repeat(40);
  class App {}
  Module({ imports: [OpalModule.forRoot({ store: 'sqlite::memory:', path: '', adminToken })] })(App);
  const app = await NestFactory.create(App, { logger: false, abortOnError: false });
  const tools = app.get(ToolRegistry);
  const register = (name, parameters) => tools.register({ name, description: 'A tool.', parameters, handler: () => ({}) });
  await app.listen(0, '127.0.0.1');
  const report = { listening: loaded(), ownFiles: [...files].filter((url) => /\\/dist\\/(cjs\\/)?libs\\//.test(url)).length };

  try {
    register('wrong', { jsonSchema: { properties: { a: { type: 'text' } } } });
  } catch (error) {
    report.refusal = error.message;
  }
  report.afterSchema = loaded();
  const reply = await fetch((await app.getUrl()) + '/admin/metrics', { headers: { authorization: 'Bearer ' + adminToken } });
  report.metrics = await reply.text();
  report.afterScrape = loaded();
  await app.close();
  console.log(JSON.stringify(report));
`;
const HEAVY = ['ajv', 'prom-client', '@opentelemetry/api', 'kysely', 'pg', 'lru-cache', 'jose'];

it.concurrent.each([
  ['ESM', 'import'],
  ['CommonJS', 'require'],
])('loads a heavy package only when the app needs it, as %s', async (_, load) => {
  const script = `const HEAVY = ${JSON.stringify(HEAVY)}, load = (name) => ${load}(name); (async () => {${APP}})()`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script]);
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({
    listening: [],
    refusal: expect.stringContaining('its JSON Schema is not valid'),
    afterSchema: ['ajv'],
    metrics: expect.stringContaining('opal_store_up 1'),
    afterScrape: expect.arrayContaining(['prom-client']),
  });
  expect(report.ownFiles).toBeGreaterThan(0);
  expect(report.ownFiles).toBeLessThan(30);
});
