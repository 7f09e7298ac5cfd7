import { Payload } from '@nestjs/microservices';
import { McpController, McpStrategy, StreamableHttpTransport, Tool } from '@rekog/mcp-nest';
import { z } from 'zod';
import { convert, DESCRIPTION, type Parameters, TOOL } from '../workload.js';
import { createApp, listen, type Start } from './contender.js';

@McpController()
class Tools {
  @Tool({
    name: TOOL,
    description: DESCRIPTION,
    parameters: z.object({
      temperature: z.number(),
      unit: z.enum(['C', 'F']),
      place: z.string().max(100),
    }),
  })
  async call(@Payload() parameters: Parameters): Promise<object> {
    const result = await convert(parameters);
    return { content: [{ type: 'text', text: JSON.stringify(result) }], structuredContent: result };
  }
}

export const start: Start = async () => {
  const transport = new StreamableHttpTransport({ statefulMode: false, enableJsonResponse: true });
  const strategy = new McpStrategy({
    name: 'bench',
    version: '1',
    transports: [transport],
    logging: false,
  });
  const app = await createApp({ controllers: [Tools] });
  strategy.setHttpAdapter(app.getHttpAdapter());
  app.connectMicroservice({ strategy });
  await app.startAllMicroservices();
  return { server: await listen(app) };
};
