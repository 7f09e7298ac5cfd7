import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createRequire } from 'node:module';
import sdk from '@optimizely-opal/opal-tools-sdk';
import { convert, DESCRIPTION, TOOL } from '../workload.js';
import type { Start } from './contender.js';

/** The version that the SDK depends on. */
const express = createRequire(import.meta.url)('express') as {
  (): RequestListener & { use(part: unknown): void };
  json(): unknown;
};

export const start: Start = async () => {
  // It prints every call.
  console.log = () => {};
  const app = express();
  app.use(express.json());
  new sdk.ToolsService(app as never);
  const parameters = [
    {
      name: 'temperature',
      type: sdk.ParameterType.Number,
      description: 'The value',
      required: true,
    },
    { name: 'unit', type: sdk.ParameterType.String, description: 'C or F', required: true },
    { name: 'place', type: sdk.ParameterType.String, description: 'Where', required: true },
  ];
  sdk.tool({ name: TOOL, description: DESCRIPTION, parameters })(convert);
  const server = createServer(app);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server };
};
