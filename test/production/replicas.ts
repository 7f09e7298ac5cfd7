import { IsOptional, IsString } from 'class-validator';
import { type OpalModuleOptions, Tool, ToolError } from 'nestjs-opal';
import { bootForTest } from '../support/boot.js';

class Note {
  @IsOptional() @IsString() text?: string;
}

class Tools {
  @Tool({ name: 'read', description: 'Reads.', access: 'read' }) read() {}
  @Tool({ name: 'open', description: 'Needs no token.', access: 'public' }) open() {}
  @Tool({ name: 'write', description: 'Writes.' }) write({ text }: Note) {
    if (text === 'fail') throw new ToolError('No.');
  }
}

/** An app in this process, closed when the test ends. */
export async function replica(store: OpalModuleOptions['store'], opal: OpalModuleOptions = {}) {
  const service = await bootForTest({ providers: [Tools], opal: { store, ...opal } });
  return {
    ...service,
    status: async (secret: string, tool = 'read') => (await service.call(tool, {}, secret)).status,
  };
}
