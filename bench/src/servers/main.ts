// One contender in a process of its own. It answers each message with its CPU time and memory.
import type { AddressInfo } from 'node:net';
import type { Settings, Start } from './contender.js';

export interface Ready {
  port: number;
  token?: string;
  startUpMs?: number;
  startCpuMs?: number;
}

export interface Usage {
  cpuMicroseconds: number;
  residentBytes: number;
}

const [name = '', settings = ''] = process.argv.slice(2);
const { start } = (await import(`./${name}.js`)) as { start: Start };
const { server, ...facts } = await start(JSON.parse(settings) as Settings);

process.on('disconnect', () => process.exit());
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send?.({
    cpuMicroseconds: user + system,
    residentBytes: process.memoryUsage.rss(),
  } satisfies Usage);
});
process.send?.({ port: (server.address() as AddressInfo).port, ...facts } satisfies Ready);
