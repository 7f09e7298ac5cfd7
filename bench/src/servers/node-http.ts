import { once } from 'node:events';
import { createServer } from 'node:http';
import { convert, type Parameters } from '../workload.js';
import type { Start } from './contender.js';

export const start: Start = async () => {
  const server = createServer((request, response) => {
    let body = '';
    request.setEncoding('utf8').on('data', (chunk: string) => (body += chunk));
    request.on('end', () => {
      void convert((JSON.parse(body) as { parameters: Parameters }).parameters).then((result) =>
        response.setHeader('content-type', 'application/json').end(JSON.stringify(result)),
      );
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server };
};
