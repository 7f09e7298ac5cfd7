import { Injectable } from '@nestjs/common';
import { ParameterType, Tool, ToolRegistry } from 'nestjs-opal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';
import { caseFile, DECLARATIONS } from './declarations.js';

@Injectable()
@Tool({
  name: 'ported',
  description: 'Written for the official SDK.',
  access: 'public',
  parameters: [
    { name: 'city', type: ParameterType.String, description: 'City', required: true },
    { name: 'days', type: ParameterType.Integer, description: 'Days', required: false },
    {
      name: 'units',
      type: ParameterType.String,
      description: 'Units',
      required: false,
      enum: ['metric', 'imperial'],
    },
    { name: 'extras', type: ParameterType.Dictionary, description: 'Extras', required: false },
  ],
})
class PortedTool {
  execute(params: object) {
    return params;
  }
}

describe.each(ADAPTERS)('over HTTP on %s', (adapter) => {
  let service: Service;
  let runs = 0;
  const echo = (params: unknown) => (runs++, params);

  beforeAll(async () => {
    service = await boot({ adapter, providers: [PortedTool] });
    const freeForm = { jsonSchema: { type: 'object' } };
    for (const [name, parameters] of Object.entries({ ...DECLARATIONS, freeForm })) {
      service.app
        .get(ToolRegistry)
        .register({ name, description: 'Echoes.', access: 'public', parameters, handler: echo });
    }
  });
  afterAll(() => service.close());

  describe.each(Object.keys(DECLARATIONS))('the %s declaration', (tool) => {
    it.each<any>(caseFile.cases)(
      '$name',
      async ({ parameters, body = { parameters }, gives, refusalNames }) => {
        const before = runs;
        const reply = await service.request('POST', `/tools/${tool}`, { body });
        if (gives) return expect([reply.status, reply.body]).toEqual([200, gives]);
        expect(reply.status).toBe(400);
        for (const word of refusalNames) expect(reply.body.detail).toContain(word);
        expect(runs).toBe(before);
      },
    );

    it('advertises four keys, with the constraints in the description', async () => {
      const { functions } = (await service.request('GET', '/discovery')).body;
      const { parameters } = functions.find(({ name }: any) => name === tool);
      expect(parameters).toEqual(
        expect.arrayContaining([
          { name: 'title', type: 'string', description: 'title', required: true },
          { name: 'rate', type: 'number', description: 'From 0 to 1.', required: false },
          { name: 'unit', type: 'string', description: 'One of C, F.', required: false },
          { name: 'pageSize', type: 'integer', description: 'Default 20.', required: false },
          {
            name: 'channels',
            type: 'array',
            description: 'Items: string (one of email, sms, web).',
            required: false,
          },
          {
            name: 'filter',
            type: 'object',
            description: 'Fields: {field: required string; limit: integer; exact: boolean}.',
            required: false,
          },
        ]),
      );
    });

    it('words each fault for the model', async () => {
      const { body } = await service.call(tool, { unit: 'Kelvin' });
      expect(body.errors).toHaveLength(2);
      expect(body.errors).toContainEqual({
        field: 'unit',
        message: 'must be one of C, F; got "Kelvin"',
      });
      expect(body.errors).toContainEqual({ field: 'title', message: 'is required (string)' });
    });
  });

  it('serves a class with `execute` and a list of parameters', async () => {
    const good = await service.call('ported', {
      City: 'Oslo',
      days: '3',
      units: 'METRIC',
      extras: "{'a': None}",
    });
    expect(good.body).toEqual({ city: 'Oslo', days: 3, units: 'metric', extras: { a: null } });
    const bad = await service.call('ported', { units: 'si' });
    expect(bad.body.errors.map(({ field }: any) => field)).toEqual(['units', 'city']);
  });

  it("keeps the envelope's keys out of free-form parameters", async () => {
    const body = {
      a: 1,
      auth: { provider: 'OptiID', credentials: {} },
      auth_credentials: [],
      environment: {},
      chat_metadata: {},
    };
    expect((await service.request('POST', '/tools/freeForm', { body })).body).toEqual({ a: 1 });
  });

  it('says so when the Content-Type is wrong', async () => {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const reply = await service.request('POST', '/tools/dto', { body: '{"title":"t"}', headers });
    expect([reply.status, reply.body.detail]).toEqual([
      400,
      expect.stringContaining('Content-Type'),
    ]);
  });

  it('refuses deep nesting, also inside text', async () => {
    const deep = '['.repeat(20_000) + ']'.repeat(20_000);
    for (const tags of [deep, JSON.stringify(deep)]) {
      const reply = await service.request('POST', '/tools/dto', {
        body: `{"title":"t","tags":${tags}}`,
      });
      expect([reply.status, reply.body.detail]).toEqual([
        400,
        expect.stringContaining('deeper than 32'),
      ]);
    }
  });
});
