import { hash } from 'node:crypto';
import { TOOL_NAME } from '../../../protocol/src/index.js';

/** Names that differ only in this way would share a route or an alias. */
export function nameKey(name: string): string {
  return name.toLowerCase().replaceAll('_', '-');
}

/** The remote name if it is legal and free. Any other depends on nothing but the two names. */
export function localName(
  upstream: string,
  remote: string,
  isFree: (name: string) => boolean,
): string {
  if (TOOL_NAME.test(remote) && isFree(remote)) return remote;
  const stem = `${upstream}_${remote}`.replace(/[^\w-]+/g, '_').replace(/^(?![a-z])/i, 'x');
  // A name that lost characters could be another tool's too, whichever of them came first.
  if (stem === `${upstream}_${remote}` && TOOL_NAME.test(stem) && isFree(stem)) return stem;
  for (let attempt = 0; ; attempt++) {
    const name = `${stem.slice(0, 55)}_${hash('sha256', `${attempt} ${upstream} ${remote}`).slice(0, 8)}`;
    if (isFree(name)) return name;
  }
}
