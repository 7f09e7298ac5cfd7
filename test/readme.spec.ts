import { execSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it, onTestFinished } from 'vitest';
import { startProcess } from './support/example-process.js';
import { ADMIN_TOKEN } from './support/http-client.js';

const readme = readFileSync('README.md', 'utf8');
const blocks = (language: string) =>
  [...readme.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1]!,
  );

const MAIN = `
import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';
const app = await NestFactory.create(AppModule);
await app.listen(0, '127.0.0.1');
console.log('Listening on ' + (await app.getUrl()));
`;

it("serves the README's module to the README's curl lines", async () => {
  // Inside the checkout, where "nestjs-opal" resolves to the built package.
  mkdirSync('.cache', { recursive: true });
  const cwd = mkdtempSync('.cache/readme-');
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));

  const { outputText } = ts.transpileModule(blocks('ts')[0]!, {
    compilerOptions: {
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.ESNext,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  });
  writeFileSync(join(cwd, 'app.module.js'), outputText);
  writeFileSync(join(cwd, 'main.js'), MAIN);

  const server = await startProcess(process.execPath, ['main.js'], {
    cwd,
    env: { OPAL_ADMIN_TOKEN: ADMIN_TOKEN },
  });
  onTestFinished(server.stop);

  const [create, call] = blocks('sh')
    .find((block) => block.includes('curl '))!
    .split('\n\n');
  const run = (lines: string, SECRET = '') =>
    JSON.parse(
      execSync(lines.replaceAll('localhost:3000', server.origin), {
        env: { ...process.env, OPAL_ADMIN_TOKEN: ADMIN_TOKEN, SECRET },
        encoding: 'utf8',
        stdio: 'pipe',
      }),
    );
  const promised = JSON.parse(/^# (\{.*)$/m.exec(call!)![1]!);
  expect(run(call!, run(create!).secret)).toEqual(promised);
  expect(run(call!, 'wrong').status).toBe(401);
});
