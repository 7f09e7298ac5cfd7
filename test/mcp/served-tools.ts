import { Injectable } from '@nestjs/common';
import {
  Interaction,
  RequiresAuth,
  Resource,
  Tool,
  type ToolContext,
  ToolError,
} from 'nestjs-opal';
import { mcpContent } from 'nestjs-opal/mcp';
import { z } from 'zod';

export const IMAGE = { type: 'image', data: 'aGk=', mimeType: 'image/png' } as const;
const read = (name: string) =>
  ({ name, description: name, scope: 'notes', access: 'read' }) as const;

@Injectable()
export class ServedTools {
  saves = 0;
  readonly waiting: { signal: AbortSignal; finish: (value: string) => void }[] = [];

  @Tool({
    ...read('find'),
    uiResource: 'ui://notes/app',
    parameters: z.object({
      limit: z.number().int().max(9),
      tags: z.array(z.enum(['a', 'b'])).optional(),
    }),
  })
  find(params: object, { executionMode, token }: ToolContext) {
    return { params, executionMode, caller: token?.name };
  }

  @Tool({ name: 'save', description: 'Saves.', scope: 'notes' })
  save() {
    return { saves: ++this.saves };
  }

  @Tool({ ...read('echo'), parameters: z.object({ value: z.any().optional() }) })
  echo({ value }: any) {
    return value;
  }

  @Tool(read('picture'))
  picture() {
    return mcpContent([IMAGE], { width: 1 });
  }

  @Tool(read('refuse'))
  refuse() {
    throw new ToolError('No such note.', { status: 404 });
  }

  @Tool(read('crash'))
  crash() {
    throw new Error('inner secret');
  }

  @Tool({ ...read('count'), parameters: [] })
  count(params: object, context: ToolContext) {
    context.progress(1, 2, 'half');
    return this.wait(params, context);
  }

  @Tool({ ...read('wait'), parameters: [] })
  wait(_params: object, { signal }: ToolContext) {
    return new Promise((finish, fail) => {
      this.waiting.push({ signal, finish });
      signal.addEventListener('abort', () => fail(signal.reason));
    });
  }

  @Tool(read('as_user'))
  @RequiresAuth({ provider: 'OptiID', scopeBundle: 'default' })
  asUser() {
    return 'ran';
  }

  @Interaction({ name: 'confirm', description: 'Confirms.', scope: 'notes' })
  confirm() {
    return { confirmed: true };
  }

  @Resource({ uri: 'ui://notes/app', mimeType: 'text/html;profile=mcp-app' })
  app() {
    return '<!doctype html>';
  }

  @Resource({ uri: 'notes://{id}', name: 'note', scope: 'notes' })
  note({ id }: any) {
    if (id === 'broken') throw new Error('inner secret');
    return Buffer.from(id);
  }
}

@Injectable()
export class PublicTools {
  @Tool({ name: 'hello', description: 'Greets.', access: 'public' })
  hello() {
    return 'Hello';
  }
}
