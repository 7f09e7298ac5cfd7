import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

/** Looks on PATH, and then in the other folders. */
export function findProgram(program: string, otherFolders: string[] = []) {
  return [...(process.env.PATH ?? '').split(delimiter), ...otherFolders]
    .map((folder) => join(folder, program))
    .find((file) => existsSync(file));
}

const DEBIAN = '/usr/lib/postgresql';
const debianVersions = existsSync(DEBIAN) ? readdirSync(DEBIAN) : [];
const initdb = findProgram(
  'initdb',
  debianVersions.sort((a, b) => Number(b) - Number(a)).map((major) => join(DEBIAN, major, 'bin')),
);

/** The folder of the server's programs: those on PATH, or else Debian's newest. */
export const POSTGRES = initdb && dirname(realpathSync(initdb));

/** Debian puts it in a folder that is on root's path alone. */
export const PGBOUNCER = findProgram('pgbouncer', ['/usr/sbin']);
