import { hash, randomUUID } from 'node:crypto';
import {
  Body,
  Controller,
  HttpCode,
  Injectable,
  Post,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { Strategy } from 'passport-http-bearer';
import { convert, TOOL } from '../workload.js';
import { createApp, listen, type Start } from './contender.js';
import { ConvertParams } from './convert.params.js';

const token = randomUUID();
const users = new Map([[hash('sha256', token), { name: 'bench' }]]);

@Injectable()
class BearerStrategy extends PassportStrategy(Strategy) {
  validate(secret: string): object | undefined {
    return users.get(hash('sha256', secret));
  }
}

@Controller('tools')
@UseGuards(AuthGuard('bearer'))
class ToolsController {
  @Post(TOOL)
  @HttpCode(200)
  call(
    @Body('parameters', new ValidationPipe({ transform: true, whitelist: true }))
    params: ConvertParams,
  ): Promise<object> {
    return convert(params);
  }
}

export const start: Start = async () => ({
  token,
  server: await listen(
    await createApp({ controllers: [ToolsController], providers: [BearerStrategy] }),
  ),
});
