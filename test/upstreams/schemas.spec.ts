import { existsSync } from 'node:fs';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { ToolRegistry } from 'nestjs-opal';
import { expect, it } from 'vitest';
import { connect } from '../mcp/clients.js';
import { faultsForClients } from '../mcp/strict-clients.js';
import { doubling } from '../parameters/schemas.js';
import { CORPUS, realTools, valuesOf, withNumericBounds } from './corpus.js';
import { ALL, importer } from './importer.js';
import { mockUpstream, tool } from './mock-upstream.js';

it('imports the tools of real servers, and changes no valid call', async ({ skip }) => {
  skip(!existsSync(CORPUS), `The corpus of tools is not at ${CORPUS.pathname}`);
  const tools = realTools();
  const mock = await mockUpstream(tools);
  const service = await importer({ upstreams: [{ name: 'real', url: mock.url }] });
  expect(await service.upstreams()).toMatchObject([{ tools: { length: 787 }, skipped: [] }]);

  const ajv = new Ajv({
    strict: false,
    validateSchema: false,
    validateFormats: false,
    code: { optimize: false },
  });
  const registry = service.app.get(ToolRegistry);
  const { tools: listed } = await (await connect('2026', service, ALL)).client.listTools();
  const withNoCall: unknown[] = [];
  for (const [seed, { name, inputSchema }] of tools.entries()) {
    const isValid = ajv.compile(JSON.parse(JSON.stringify(inputSchema), withNumericBounds));
    const calls = fc.sample(valuesOf(inputSchema), { seed, numRuns: 12 }).filter((v) => isValid(v));
    const { inputSchema: portable } = listed[seed];
    expect(faultsForClients(portable), name).toEqual([]);
    // Most need no rewriting that a validator would notice.
    if (
      /"(?:anyOf|oneOf|allOf|\$ref|prefixItems)"|"(?:type|items)":\[/.test(
        JSON.stringify(inputSchema),
      )
    )
      expect(
        calls.filter((call) => !ajv.validate(portable, call)),
        name,
      ).toEqual([]);
    for (const call of calls)
      expect(await registry.get(name)!.parameters.read(structuredClone(call)), name).toEqual(call);
    if (calls.length === 0) withNoCall.push([name, isValid.errors]);
    // What is read is what is sent, so a sample of whole round trips keeps this quick.
    if (calls.length === 0 || seed % 10 > 0) continue;
    await service.run(name, calls[0] as object);
    expect([mock.calls.at(-1), mock.lastArguments]).toEqual([name, calls[0]]);
  }
  expect(withNoCall).toEqual([]);
}, 180_000);

it('skips a schema that explodes, and lists the others as their upstream does', async () => {
  const published = { type: 'boolean', default: false };
  const inputSchema = { type: 'object', properties: { published } };
  const mock = await mockUpstream([
    tool('explodes', { inputSchema: doubling('anyOf') }),
    tool('update', { inputSchema }),
    tool('empty', { inputSchema: undefined }),
  ]);
  const service = await importer({ upstreams: [{ name: 'cms', url: mock.url }] });
  expect((await service.upstreams())[0].skipped).toEqual([
    { name: 'explodes', reason: expect.stringContaining('too complex') },
  ]);
  expect((await service.names()).sort()).toEqual(['empty', 'update']);
  expect(JSON.stringify((await service.rpc('tools/list')).body)).toContain('default');
  await service.run('update', { id: 7 });
  expect(mock.lastArguments).toEqual({ id: 7 });
});
