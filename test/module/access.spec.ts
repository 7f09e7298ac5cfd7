import { Injectable } from '@nestjs/common';
import { Tool } from 'nestjs-opal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type Service } from '../support/boot.js';

const common = { description: 'Notes that it ran.', scope: 'pages' };

@Injectable()
class PageTools {
  readonly ran: string[] = [];

  @Tool({ ...common, name: 'public', access: 'public' })
  count() {
    this.ran.push('public');
  }

  @Tool({ ...common, name: 'read', access: 'read' })
  get() {
    this.ran.push('read');
  }

  @Tool({ ...common, name: 'write' })
  save() {
    this.ran.push('write');
  }
}

describe.each(ADAPTERS)('access on %s', (adapter) => {
  let service: Service;
  beforeAll(async () => {
    service = await boot({ adapter, providers: [PageTools] });
  });
  afterAll(() => service.close());

  it.each<[Record<string, string> | undefined, number[]]>([
    [undefined, [200, 401, 401]],
    [{ pages: 'none' }, [200, 403, 403]],
    [{ pages: 'read' }, [200, 200, 403]],
    [{ pages: 'write' }, [200, 200, 200]],
    [{ default: 'write' }, [200, 403, 403]],
  ])('answers scopes %j on public, read and write tools with %j', async (scopes, statuses) => {
    const secret = scopes && (await service.issue(scopes)).secret;
    const tools = ['public', 'read', 'write'];
    const replies = [];
    for (const tool of tools) replies.push(await service.call(tool, {}, secret));
    const ran = service.app.get(PageTools).ran.splice(0);
    expect(replies.map(({ status }) => status)).toEqual(statuses);
    expect(ran).toEqual(tools.filter((_, index) => statuses[index] === 200));
  });
});
