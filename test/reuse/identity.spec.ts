import { createParamDecorator, Headers } from '@nestjs/common';
import { Tool } from 'nestjs-opal';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { serveBothFaces, TOKENS } from '../host/faces.js';
import type { Service } from '../support/boot.js';

const dedupe = { seconds: 600 };

/** Like a connection or a container: few objects, and very many paths through them. */
const web: object[] = Array.from({ length: 12 }, () => ({}));
for (const node of web) Object.assign(node, web);

const Web = createParamDecorator(() => web);
const WholeRequest = createParamDecorator((_, context) => context.switchToHttp().getRequest());

class Tools {
  private runs = 0;

  @Tool({ name: 'headers', description: 'A test.', dedupe })
  headers(@Headers() _headers: object) {
    return ++this.runs;
  }

  @Tool({ name: 'request', description: 'A test.', dedupe })
  request(@WholeRequest() _request: object) {
    return ++this.runs;
  }

  @Tool({ name: 'web', description: 'A test.', dedupe })
  web(@Web() _web: object) {
    return ++this.runs;
  }
}

let service: Service;
beforeAll(async () => {
  service = await serveBothFaces({ providers: [Tools] });
});
afterAll(() => service.close());

const send = async (name: string, headers = {}) =>
  (await service.request('POST', `/tools/${name}`, { token: TOKENS.ada, headers })).body;

it.each(['headers', 'request'])(
  "tells a proxy's users and hosts apart by the whole %s, and not its hops",
  async (name) => {
    const ada = { 'x-forwarded-user': 'ada', 'x-forwarded-for': '192.0.2.1' };
    const first = await send(name, ada);
    expect([
      await send(name, { ...ada, 'x-forwarded-for': '192.0.2.2' }),
      await send(name, { ...ada, 'x-forwarded-user': 'bob' }),
      await send(name, { ...ada, 'x-forwarded-host': 'acme.example.com' }),
    ]).toEqual([first, first + 1, first + 2]);
  },
);

it('takes an argument whose objects all refer to each other', async () => {
  const first = await send('web');
  expect([first, await send('web')]).toEqual([expect.any(Number), first]);
});
