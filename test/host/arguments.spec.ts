import { createParamDecorator } from '@nestjs/common';
import { IsString } from 'class-validator';
import { Resource, Tool, ToolArg, type ToolContext, ToolCtx } from 'nestjs-opal';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { Service } from '../support/boot.js';
import { dataOnBothFaces, linesWith, onBothFaces, serveBothFaces, start, TOKENS } from './faces.js';

const tool = (name: string) => Tool({ name, description: 'A test.' });
const CurrentUser = createParamDecorator((_data, context) => context.getArgByIndex(0).user);

class Item {
  @IsString() id: string;
}

class Tools {
  @tool('reserve')
  reserve(
    @ToolArg('sku', 'The article') sku: string,
    @ToolArg('count', { required: false }) count: number = 1,
    @ToolCtx() context: ToolContext,
  ) {
    return [sku, count, context.token!.name];
  }

  @tool('mixed')
  mixed(item: Item, @ToolArg('at') at: Date, @ToolArg('more', { items: Item }) more: Item[]) {
    return [item instanceof Item, at instanceof Date, more[0] instanceof Item];
  }

  @tool('only_context')
  onlyContext(@ToolCtx() { token }: ToolContext) {
    return [token!.name];
  }

  @tool('context_first')
  contextFirst(@ToolCtx() { token }: ToolContext, { id }: Item) {
    return [token!.name, id];
  }

  @tool('typed_flag')
  typedFlag(_item: Item, forGood: boolean = false) {
    return [forGood];
  }

  @tool('bare_flag')
  bareFlag(_item: Item, forGood = false) {
    return [forGood];
  }

  @tool('doubtful')
  doubtful(_item: Item, options: any = {}) {
    return [options.token.name];
  }

  @tool('usual')
  usual(_item: Item, context: ToolContext) {
    return [context.token!.name];
  }

  @tool('user_first')
  userFirst(@CurrentUser() user: Item) {
    return [user];
  }
}

describe("a method's arguments", () => {
  let service: Service;
  beforeAll(async () => {
    const resolveUser = () => ({ id: 'resolved' });
    service = await serveBothFaces({ providers: [Tools], opal: { resolveUser } });
  });
  afterAll(() => service.close());

  it.each([
    ['reserve', { sku: 'a', count: '3' }, ['a', 3, 'ada']],
    ['reserve', { SKU: 'a' }, ['a', 1, 'ada']],
    ['mixed', { id: 'a', at: '2030-01-01', more: [{ id: 'b' }] }, [true, true, true]],
    ['only_context', {}, ['ada']],
    ['context_first', { id: 'a' }, ['ada', 'a']],
    ['typed_flag', { id: 'a' }, [false]],
    ['bare_flag', { id: 'a' }, [false]],
    ['doubtful', { id: 'a' }, ['ada']],
    ['usual', { id: 'a' }, ['ada']],
    ['user_first', { id: 'forged' }, [{ id: 'resolved' }]],
  ])('are filled in %s from %j', async (name, parameters, expected) => {
    expect(await dataOnBothFaces(service, name, parameters)).toEqual(onBothFaces(expected));
  });

  it('are advertised, and refused with every fault', async () => {
    const { functions } = (await service.request('GET', '/discovery')).body;
    expect(functions[0].parameters).toEqual([
      { name: 'sku', type: 'string', description: 'The article', required: true },
      expect.objectContaining({ name: 'count', type: 'number', required: false }),
    ]);
    const { body } = await service.call('mixed', { at: 'soon', more: [{}] }, TOKENS.ada);
    expect(body.errors.map(({ field }) => field).sort()).toEqual(['at', 'id', 'more[0].id']);
  });

  it('are warned of where a default makes them doubtful', () => {
    expect(linesWith(service, 'second argument')).toEqual([
      expect.stringMatching(/Tools.bareFlag: .* gets that default/),
      expect.stringMatching(/Tools.doubtful: .* gets the context/),
    ]);
  });
});

it('reports every wrong declaration at once, each with its own advice', async () => {
  class Wrong {
    @tool('primitive')
    primitive(_id: string) {}

    @tool('imported')
    imported(_item) {}

    @tool('untyped')
    untyped(@ToolArg('count') _count = 1) {}

    @Resource({ uri: 'no uri' })
    card() {}
  }
  // What TypeScript emits for a class that came by `import type`.
  Reflect.defineMetadata('design:paramtypes', [Function], Wrong.prototype, 'imported');
  const error = await start({ providers: [Wrong] }).catch((thrown) => thrown);
  expect(error.message.split('\n\n')).toEqual([
    '4 declarations are wrong.',
    expect.stringMatching(/^Wrong.primitive: .*@ToolArg/s),
    expect.stringMatching(/^Wrong.imported: .*`import type`/s),
    expect.stringMatching(/^Wrong.untyped: the argument "count" has no run-time type/),
    expect.stringMatching(/^Wrong.card: the URI/),
  ]);
});
