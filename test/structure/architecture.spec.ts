import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, it } from 'vitest';
import { LAYERS, MAY_IMPORT } from './import-rules.js';
import { codeIn, projectOf, read, rowsBelow, sourceFiles } from './repository.js';

const page = read('docs/architecture.md');
const projects = [...new Set(sourceFiles.map(projectOf))];

it('lists every project, with what it may import', () => {
  const rows = rowsBelow(page, 'Projects').map(([folder, , imports]) => [
    codeIn(folder)[0]!,
    codeIn(imports),
  ]);
  expect(Object.fromEntries(rows)).toEqual(MAY_IMPORT);
  expect(projects.toSorted()).toEqual(Object.keys(MAY_IMPORT).sort());
});

it.each(projects)('lists the folders of %s, and no others', (project) => {
  const root = `${project}/src`;
  const folders = sourceFiles
    .filter((file) => file.startsWith(`${root}/`))
    .map((file) => posix.relative(root, posix.dirname(file)))
    .filter(Boolean);
  const rows = [
    ...rowsBelow(page, `\`${root}\``),
    ...(project === 'libs/opal' ? rowsBelow(page, 'Layers') : []),
  ];
  const listed = rows.flatMap(([cell]) => codeIn(cell));
  expect(listed.sort()).toEqual([...new Set(folders)].sort());
});

it('shows the layers of the core in the order that is enforced', () => {
  const rows = rowsBelow(page, 'Layers').map(([cell]) => codeIn(cell));
  expect(rows).toEqual(LAYERS.slice(1));
});

it('names only files that exist', () => {
  const paths = codeIn(page.replace(/```.*?```/gs, '')).filter((code) =>
    /^(libs|apps|test)\//.test(code),
  );
  expect(paths).toContain('libs/mcp/src/serving/plain-call.ts');
  expect(paths.filter((path) => !existsSync(path))).toEqual([]);
});
