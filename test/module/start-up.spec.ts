import { Injectable, type Type } from '@nestjs/common';
import { OpalModule, Tool, type ToolOptions } from 'nestjs-opal';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, boot, type BootOptions } from '../support/boot.js';
import { GreetingTools, GreetParams, TOKENS } from './fixtures.js';

const good = { name: 'find', description: 'Finds a page.' };

function pageTools(options: object): Type {
  @Injectable()
  class PageTools {
    @Tool({ ...good, ...options } as ToolOptions)
    find() {}
  }
  return PageTools;
}

describe.each(ADAPTERS)('start-up on %s', (adapter) => {
  /** The error's first line holds the place and the cause, and its second the fix. */
  async function expectRefusal(options: BootOptions, place: string, cause: string, fix: string) {
    const message = await boot({ adapter, ...options }).then(
      (service) => service.close().then(() => 'It started.'),
      (error: Error) => error.message,
    );
    expect(message.split(': ')[0]).toBe(place);
    expect(message.split('\n')).toEqual([
      expect.stringContaining(cause),
      expect.stringContaining(fix),
    ]);
  }

  it.each([
    [{ name: 'greet_person' }, '"greet_person" is already taken by GreetingTools.greet', 'Rename'],
    [{ name: 'Greet_Person' }, 'already taken by "greet_person"', 'Letter case'],
    [
      { endpoint: 'cards/save/' },
      'taken by "save_card" of GreetingTools.save',
      'another `endpoint`',
    ],
    [{ endpoint: '/tools/save_card' }, 'taken by "save_card"', 'another `endpoint`'],
    [{ name: 'find page' }, 'the name "find page" is not legal', 'Start with a letter'],
    [{ name: '1st' }, 'the name "1st" is not legal', 'Start with a letter'],
    [{ name: 'x'.repeat(65) }, 'is not legal', 'up to 64'],
    [{ name: undefined }, 'the name undefined is not legal', 'Start with a letter'],
    [{ scope: 'pages:read' }, 'the scope "pages:read"', 'The level goes in `access`'],
    [{ scope: 'opal:admin' }, 'the scope "opal:admin"', 'Use 1 to 64'],
    [{ scope: '*' }, 'the scope "*"', 'Use 1 to 64'],
    [{ scope: '' }, 'the scope ""', 'Use 1 to 64'],
    [{ description: undefined }, '"find" has no description', 'Add a `description`'],
    [{ description: ' ' }, '"find" has no description', 'Add a `description`'],
    [{ access: 'none' }, 'the access "none"', '"read", "write" or "public"'],
    [{ timeoutMs: 0 }, '`timeoutMs` is 0', 'milliseconds'],
    [{ endpoint: 'https://example.com/find' }, 'not a plain path', 'no host'],
    [{ endpoint: '/pages/:id' }, 'not a plain path', 'no host'],
    [{ endpoint: '/admin/tokens' }, "one of the module's own", 'Use a path such as'],
  ])('refuses a tool with %j', (options, cause, fix) =>
    expectRefusal({ providers: [GreetingTools, pageTools(options)] }, 'PageTools.find', cause, fix),
  );

  interface Query {
    text: string;
  }
  @Injectable()
  class InterfaceTools {
    @Tool(good)
    find(_query: Query) {}
  }
  @Injectable()
  class PrimitiveTools {
    @Tool(good)
    find(_text: string) {}
  }

  it.each([
    ['an interface', InterfaceTools, 'no run-time type', 'Use a class'],
    ['a primitive', PrimitiveTools, 'needs a name', '@ToolArg'],
  ])('refuses a first argument that is %s', (_kind, tools, cause, fix) =>
    expectRefusal({ providers: [tools] }, `${tools.name}.find`, cause, fix),
  );

  it('refuses a class whose `execute` has no recorded types', () => {
    @Tool(good)
    class FindTool {
      execute(_params: GreetParams) {}
    }
    return expectRefusal(
      { providers: [FindTool] },
      'FindTool.execute',
      'no run-time type',
      'on the method itself',
    );
  });

  it('refuses a class with no `execute`', () => {
    @Tool({ ...good, parameters: [] })
    class FindTool {}
    return expectRefusal(
      { providers: [FindTool] },
      'FindTool.execute',
      'nothing to run',
      'Put the decorator on a method',
    );
  });

  it.each([
    [{ path: 'a/:b' }, 'not a plain path', 'Use letters'],
    [{ path: 'a/../b' }, 'not a plain path', 'Use letters'],
    [{ name: 'a b' }, 'the name "a b"', 'Use 1 to 64'],
    [{ timeoutMs: NaN }, '`timeoutMs` is NaN', 'milliseconds'],
    [{ timeoutMs: 2 ** 31 }, '`timeoutMs` is 2147483648', 'milliseconds'],
    [{ errors: 'quiet' }, '`errors` is "quiet"', '"in-band"'],
    [{ adminToken: 'short' }, 'needs 32 or more', 'openssl rand'],
    [
      { tokens: [{ name: 'ci', secret: undefined, scopes: {} }] },
      '"ci" has a blank secret',
      'Set the variable',
    ],
    [
      { tokens: [TOKENS[0], { ...TOKENS[0], name: 'copy' }] },
      '"writer" and "copy" share',
      'its own',
    ],
  ])('refuses the options %j', (opal: any, cause, fix) =>
    expectRefusal({ opal }, 'OpalModule', cause, fix),
  );

  it.each([
    [{ path: 'other' }, 'the name "default"'],
    [{ name: 'other' }, 'the path "opal"'],
  ])('refuses a second module that differs only in %j', (options, cause) => {
    const imports = [OpalModule.forRoot({ store: 'sqlite::memory:', ...options })];
    return expectRefusal({ imports }, 'OpalModule', cause, 'its own `name` and `path`');
  });

  it('refuses a shaping option that comes from the factory', () => {
    const useFactory = () => ({ store: 'sqlite::memory:', path: 'agents' });
    const imports = [OpalModule.forRootAsync({ useFactory })];
    return expectRefusal(
      { opal: false, imports },
      'OpalModule.forRootAsync',
      'returns `path`',
      'Give it directly',
    );
  });
});

it('refuses a static method where it is declared', () => {
  expect(() => {
    class PageTools {
      @Tool(good)
      static find() {}
    }
    return PageTools;
  }).toThrow(/^PageTools\.find: it is static.*\nRemove `static`/);
});

it('refuses forRootAsync with no factory', () => {
  expect(() => OpalModule.forRootAsync({} as never)).toThrow(/no `useFactory`/);
});
