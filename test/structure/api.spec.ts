import { posix } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { RELEASED, RELEASED_IN_UI } from '../released/names.js';
import { importsOf } from './import-rules.js';
import { codeIn, entryPoints, optionalPeers, packageOf, read, rowsBelow } from './repository.js';

// These read the built declarations, which are what a user gets: `@internal` is gone from them.
const page = read('docs/api.md');
const USER_TEST = 'test/structure/fixtures/user-test.ts';
const USER_STORE = 'test/released/fixtures/user-store.ts';
const program = ts.createProgram([...entryPoints.map(({ esm }) => esm), USER_TEST, USER_STORE], {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2023,
  strict: true,
  types: ['node'],
});
const checker = program.getTypeChecker();

const exportsOf = (file: string) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
const namesOf = (symbols: ts.Symbol[]) => symbols.map(({ name }) => name).sort();
const faultsIn = (file: string) =>
  program
    .getSemanticDiagnostics(program.getSourceFile(file))
    .map(({ messageText }) => `${file}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
const listedBelow = (heading: string) =>
  rowsBelow(page, `\`${heading}\``)
    .flatMap(([names]) => codeIn(names))
    .sort();
const holding = ({ values, types }) => expect.arrayContaining([...values, ...types]);

/** The declaration files that an entry point reaches, and the packages that those name. */
function reach(entry: string) {
  const files = new Set([posix.normalize(entry)]);
  const packages = new Set<string>();
  for (const file of files)
    for (const { specifier } of importsOf(file, read(file))) {
      if (specifier.startsWith('.'))
        files.add(posix.join(posix.dirname(file), specifier.replace(/\.js$/, '.d.ts')));
      else packages.add(packageOf(specifier));
    }
  return { files: [...files], packages: [...packages] };
}

describe.each(entryPoints)('$name', ({ name, esm, commonJs }) => {
  it('exports exactly the names that the API page lists', () => {
    expect(namesOf(exportsOf(esm))).toEqual(listedBelow(name));
  });

  it('declares every name that has been released', () => {
    expect(namesOf(exportsOf(esm))).toEqual(holding(RELEASED[name]!));
  });

  it.each([esm, commonJs])('names no package whose types a user may lack in %s', (entry) => {
    expect(reach(entry).packages.filter((one) => /passport|kysely|prom-client/.test(one))).toEqual(
      [],
    );
  });

  it.each([esm, commonJs])('needs no optional peer of another entry point in %s', (entry) => {
    expect(reach(entry).packages.filter((one) => optionalPeers.includes(one))).toEqual(
      name === 'nestjs-opal/testing' ? ['@nestjs/testing'] : [],
    );
  });

  it('has declarations that compile without skipLibCheck', () => {
    expect(reach(esm).files.flatMap(faultsIn)).toEqual([]);
  });
});

it("types the test client for an adapter's own app, and for any reply of a resource", () => {
  expect(faultsIn(USER_TEST)).toEqual([]);
});

it('types a store that was written for the first release', () => {
  expect(faultsIn(USER_STORE)).toEqual([]);
});

it('has in UI exactly the names that the API page lists, and all that have been released', () => {
  const { esm } = entryPoints.find(({ name }) => name === 'nestjs-opal/ui')!;
  const ui = checker.getAliasedSymbol(exportsOf(esm).find(({ name }) => name === 'UI')!);
  expect(namesOf(checker.getExportsOfModule(ui))).toEqual(listedBelow('UI'));
  expect(namesOf(checker.getExportsOfModule(ui))).toEqual(holding(RELEASED_IN_UI));
});

it('links each row to a page and a heading that exist', () => {
  const rows = page.split('\n').filter((line) => line.startsWith('| `'));
  const anchorsOf = (file: string) =>
    [...read(`docs/${file}`).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
      heading!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = rows.filter((row) => {
    const [, file, anchor] = /\]\(([\w-]+\.md)(?:#([\w-]+))?\)/.exec(row) ?? [];
    if (!file) return true;
    const anchors = anchorsOf(file);
    return anchor !== undefined && !anchors.includes(anchor);
  });
  expect(rows).not.toEqual([]);
  expect(broken).toEqual([]);
});
