import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

// A launcher, as npx is, whose server outlives its input. Each process notes its id in a file.
const [, self, file, role] = process.argv;
appendFileSync(file, `${process.pid}\n`);
setTimeout(() => {}, 30_000);

const RESULTS = {
  initialize:
    '{"protocolVersion":"2025-11-25","capabilities":{"tools":{}},"serverInfo":{"name":"s","version":"1"}}',
  'tools/list': '{"tools":[{"name":"echo","inputSchema":{"type":"object"}}]}',
  'tools/call': '{"content":[],"structuredContent":{"id":9007199254740993}}',
};

if (!role) spawn(process.execPath, [self, file, 'server'], { stdio: 'inherit' });
else
  createInterface(process.stdin).on('line', (line) => {
    const { id, method } = JSON.parse(line);
    const answer = RESULTS[method]
      ? `"result":${RESULTS[method]}`
      : '"error":{"code":-32601,"message":"No such method"}';
    if (id !== undefined) console.log(`{"jsonrpc":"2.0","id":${JSON.stringify(id)},${answer}}`);
  });
