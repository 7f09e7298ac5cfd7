import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { type ContenderId, CONTENDERS } from './contenders.js';
import { printContenders, printHead, printRow, printTargets, type Results } from './report.js';
import { IS_PINNED, ServerProcess } from './server-process.js';

const WARM_UP_SECONDS = 4;
const SOAK_STEP = 200_000;

const { values } = parseArgs({
  options: {
    only: { type: 'string', default: Object.keys(CONTENDERS).join() },
    rounds: { type: 'string', default: '5' },
    seconds: { type: 'string', default: '2' },
    soak: { type: 'string', default: '1000000' },
    /** A folder for each server's CPU profile. */
    profile: { type: 'string' },
  },
});
const ids = values.only.split(',') as ContenderId[];
const [rounds, seconds, soak] = [values.rounds, values.seconds, values.soak].map(Number) as [
  number,
  number,
  number,
];
if (
  !ids.every((id) => Object.hasOwn(CONTENDERS, id)) ||
  !(rounds >= 1 && seconds > 0 && soak >= 0)
) {
  console.error(
    `--only takes some of ${Object.keys(CONTENDERS).join()}. --rounds, --seconds and --soak take numbers.`,
  );
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${cpus()[0]?.model}, ${IS_PINNED ? 'one core for each server' : 'not pinned to a core'}, ${rounds} rounds of ${seconds} s`,
);
const servers = new Map<ContenderId, ServerProcess>();
const results: Results = new Map(ids.map((id) => [id, []]));
try {
  for (const id of ids) {
    const profiling = values.profile
      ? ['--cpu-prof', `--cpu-prof-dir=${values.profile}`, `--cpu-prof-name=${id}.cpuprofile`]
      : [];
    servers.set(id, await ServerProcess.start(CONTENDERS[id], profiling));
  }
  for (const server of servers.values()) await server.load({ seconds: WARM_UP_SECONDS });
  for (let round = 0; round < rounds; round++) {
    for (const [id, server] of servers) {
      // V8 shrinks the heap of a process that has been idle, and takes a moment to grow it again.
      await server.load({ seconds: 0.5 });
      results.get(id)?.push(await server.load({ seconds }));
    }
  }
  printContenders(results);
  printTargets(
    results,
    (servers.get('tools')?.ready.startUpMs ?? NaN) - (servers.get('opal')?.ready.startUpMs ?? NaN),
  );

  const ours = servers.get('opal');
  if (ours && soak > 0) printHead('Further calls to nestjs-opal', 'Resident (MB)');
  for (let calls = SOAK_STEP; ours && calls <= soak; calls += SOAK_STEP) {
    printRow(
      calls.toLocaleString('en'),
      (await ours.load({ calls: SOAK_STEP })).residentMb.toFixed(0),
    );
  }
} finally {
  for (const server of servers.values()) server.stop();
}
