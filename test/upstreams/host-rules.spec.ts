import { ClassSerializerInterceptor } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { expect, it } from 'vitest';
import { importer } from './importer.js';
import { mockUpstream } from './mock-upstream.js';

it("runs the module's guards once on an imported tool, and no serializer", async () => {
  const { url } = await mockUpstream(['open', 'shut']);
  const asked: string[] = [];
  const guard = { canActivate: (context) => asked.push(context.getHandler().name) === 1 };
  const hidesAll = new ClassSerializerInterceptor(new Reflector(), { excludePrefixes: [''] });
  const upstreams = [{ name: 'a', url }];
  const asSent = (await (await importer({ upstreams })).run('open')).body;
  const service = await importer({
    upstreams,
    opal: { guards: [guard], interceptors: [hidesAll] },
    setUp: (app) => app.useGlobalInterceptors(hidesAll),
  });
  // Every change of the list registers all imported tools again.
  await service.add({ name: 'b', url: (await mockUpstream(['other'])).url });

  expect(Object.keys(asSent)).not.toEqual([]);
  expect((await service.run('open')).body).toEqual(asSent);
  expect((await service.run('shut')).status).toBe(403);
  expect(asked).toEqual(['open', 'shut']);
});
