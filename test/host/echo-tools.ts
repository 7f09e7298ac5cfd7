import { Injectable } from '@nestjs/common';
import { IsString } from 'class-validator';
import { Tool, type ToolContext, ToolError, ToolParam } from 'nestjs-opal';

export const SECRET = 'secret-of-the-echo-token';
export const TOKENS = [{ name: 'echo', secret: SECRET, scopes: { default: 'write' as const } }];

class EchoParams {
  @ToolParam('What is sent back')
  @IsString()
  text!: string;
}

@Injectable()
export class EchoTools {
  @Tool({ name: 'echo', description: 'Sends text back.' })
  echo({ text }: EchoParams, context: ToolContext) {
    if (text === 'refuse') throw new ToolError('Refused.', { status: 409 });
    if (text === 'crash') throw new Error('Crashed.');
    return { text, user: (context.request as { user?: unknown }).user };
  }

  @Tool({ name: 'echo_elsewhere', description: 'Sends text back.', endpoint: '/elsewhere/echo' })
  elsewhere({ text }: EchoParams) {
    return { text };
  }
}
