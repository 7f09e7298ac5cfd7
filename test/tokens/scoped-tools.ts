import { Injectable } from '@nestjs/common';
import { Tool, type ToolContext } from 'nestjs-opal';

const tool = (name: string, options: object = {}) =>
  Tool({ name, description: 'Says who called.', parameters: [], ...options });

/** One tool for each kind of access. `ran` shows whether a refused call reached its handler. */
@Injectable()
export class ScopedTools {
  readonly ran: string[] = [];

  @tool('read', { scope: 'robots', access: 'read' })
  read(_params: object, context: ToolContext) {
    return this.answer('read', context);
  }

  @tool('write', { scope: 'robots', access: 'write' })
  write(_params: object, context: ToolContext) {
    return this.answer('write', context);
  }

  @tool('public', { scope: 'robots', access: 'public' })
  open(_params: object, context: ToolContext) {
    return this.answer('public', context);
  }

  @tool('plain')
  plain(_params: object, context: ToolContext) {
    return this.answer('plain', context);
  }

  @tool('inherited', { scope: 'constructor', access: 'read' })
  inherited(_params: object, context: ToolContext) {
    return this.answer('inherited', context);
  }

  private answer(name: string, { token, request }: ToolContext) {
    this.ran.push(name);
    return { token, user: (request as { user?: unknown }).user };
  }
}
