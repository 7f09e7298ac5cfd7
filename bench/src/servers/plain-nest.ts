import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { convert, type Parameters, TOOL } from '../workload.js';
import { createApp, listen, type Start } from './contender.js';

@Controller('tools')
class ToolsController {
  @Post(TOOL)
  @HttpCode(200)
  call(@Body() body: { parameters: Parameters }): Promise<object> {
    return convert(body.parameters);
  }
}

export const start: Start = async () => ({
  server: await listen(await createApp({ controllers: [ToolsController] })),
});
