import ts from 'typescript';
import { expect, it } from 'vitest';
import { compile } from './compile.js';

it('compiles right props, and fails on each wrong one', () => {
  // A wrong prop that compiles leaves its directive unused, which is an error too.
  const program = compile('fixtures/every-builder.ts', 'fixtures/wrong-props.ts');
  const errors = ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({}));
  expect(errors).toBe('');
}, 120_000);
