import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as swagger from '@nestjs/swagger';
import { before } from '@nestjs/swagger/plugin';
import { Transform } from 'class-transformer';
import * as V from 'class-validator';
import { createZodDto } from 'nestjs-zod';
import ts from 'typescript';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { z } from 'zod';
import { z as z3 } from 'zod/v3';
import { type DtoService, serveDtos } from './dto-tools.js';

const { ApiProperty, ApiPropertyOptional, IntersectionType, OmitType, PartialType, PickType } =
  swagger;

/** The exports of a DTO file, compiled as `nest build` does with Swagger's CLI plugin. */
function compileWithPlugin(source: string) {
  const folder = mkdtempSync(join(tmpdir(), 'opal-dto-'));
  const exports: Record<string, any> = {};
  try {
    const file = join(folder, 'note.dto.ts');
    writeFileSync(file, source);
    const program = ts.createProgram([file], {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      lib: ['lib.es5.d.ts'],
      types: [],
      strict: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    });
    const load = (name: string) => (name === 'class-validator' ? V : swagger);
    const run = (_name: string, code: string) =>
      new Function('exports', 'require', code)(exports, load);
    program.emit(undefined, run, undefined, false, {
      before: [before({ introspectComments: true }, program)],
    });
    return exports;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

class Owner {
  @ApiProperty() name!: string;
}

class Pet {
  @ApiProperty({ readOnly: true }) id!: number;
  @ApiProperty({ description: 'Its kind', enum: ['cat', 'dog'] }) kind!: string;
  @ApiPropertyOptional({ type: 'integer', nullable: true }) age?: number | null;
  @ApiPropertyOptional({ type: () => [Owner] }) owners?: Owner[];
}

class Post {
  @ApiProperty({ description: 'Its state', enum: ['draft', 'live'] }) @V.IsString() state!: string;
  @ApiPropertyOptional({ type: [Number] }) @V.IsArray() ranks?: number[];
  @ApiPropertyOptional({ type: [Owner] }) @V.IsArray() owners?: Owner[];
  @ApiPropertyOptional() @V.IsNotEmpty() title?: string;
  @ApiProperty({ nullable: true })
  @V.IsOptional()
  @V.IsInt()
  @Transform(({ value }) => parseInt(value))
  views?: number | null;
  @ApiProperty() secret!: string;
}

class Search extends createZodDto(
  z.object({ query: z.string().min(2), page: z.int().default(1) }),
) {}
class Dated extends createZodDto(z.object({ name: z.string(), at: z.date().optional() })) {}
class Old extends createZodDto(
  z3.object({
    size: z3.number().positive(),
    tag: z3.string().optional(),
    id: z3.union([z3.string(), z3.number()]).optional(),
    box: z3.object({ on: z3.boolean() }),
  }),
) {}

class Saved {
  @V.ValidateNested() search!: Search;
}

let service: DtoService;
beforeAll(async () => {
  const { Note, Checked } = compileWithPlugin(`
    import { IsString } from 'class-validator';
    export class Note {
      /** What to note */
      text!: string;
      ranks?: number[];
      until!: Date | null;
    }
    export class Checked {
      /** Who wrote it */
      @IsString() author?: string;
      internal!: string;
    }`);
  service = await serveDtos({
    pet: Pet,
    post: Post,
    note: Note,
    checked: Checked,
    partial: class extends PartialType(Pet) {},
    partial_note: class extends PartialType(Note) {},
    both: IntersectionType(PickType(Note, ['text']), OmitType(Pet, ['owners', 'age'])),
    search: Search,
    dated: Dated,
    old: Old,
    saved: Saved,
  });
});
afterAll(() => service?.close());

const warnings = (text: string) => service.logs.filter((line) => line.includes(text));

it('reads a class with no validator from Swagger alone', async () => {
  expect(service.advertised('pet')).toEqual({
    kind: 'string Its kind. One of cat, dog.',
    age: expect.stringMatching(/^integer\?/),
    owners: expect.stringMatching(/^\w+\? .*name: required string/),
  });
  const pet = await service.send('pet', { id: 1, kind: 'Cat', age: null, owners: [{ name: 'a' }] });
  expect(pet).toEqual({ kind: 'cat', age: null, owners: [expect.any(Owner)] });
  for (const wrong of [{}, { kind: 'fox' }, { kind: 'cat', age: 1.5 }])
    expect(await service.send('pet', wrong)).toMatch(/^400 /);
});

it('fills what validators leave open, and refuses nothing for it', async () => {
  expect(service.advertised('post')).toEqual({
    state: 'string Its state. One of draft, live.',
    ranks: expect.stringMatching(/^\w+\? .*number/),
    owners: expect.stringMatching(/^\w+\? .*name/),
    views: expect.stringMatching(/^integer\? /),
    title: expect.stringMatching(/^string /),
  });
  const sent = { state: 'other', title: 't', views: null, owners: [{ name: 'a', more: 1 }, {}] };
  expect(await service.send('post', { ...sent, ranks: ['1', 'x'], secret: 's' })).toEqual({
    ...sent,
    ranks: [1, 'x'],
  });
  expect(warnings('Post.secret')).toHaveLength(1);
});

it('reads what the plugin makes of JSDoc, `?` and types', async () => {
  expect(service.advertised('note').text).toMatch(/^string What to note/);
  expect(await service.send('note', { text: 'a', ranks: ['1'], until: '2026-03-04' })).toEqual({
    text: 'a',
    ranks: [1],
    until: new Date('2026-03-04'),
  });
  expect(await service.send('note', { text: 'a', until: null })).toEqual({
    text: 'a',
    until: null,
  });
  expect(service.advertised('checked')).toEqual({
    author: expect.stringMatching(/^string\? Who wrote it/),
  });
  expect(warnings('Checked.internal')).toHaveLength(1);
});

it("follows Swagger's mapped types", async () => {
  expect(await service.send('partial', { id: 1, age: '2' })).toEqual({ age: 2 });
  expect(await service.send('partial_note', { ranks: ['2'] })).toEqual({ ranks: [2] });
  expect(service.advertised('both')).toEqual({
    text: expect.stringMatching(/^string What to note/),
    kind: expect.stringMatching(/^string Its kind/),
  });
});

it('reads a class from createZodDto by its schema, also inside a DTO', async () => {
  expect(await service.send('search', { query: 'ab' })).toEqual({ query: 'ab', page: 1 });
  expect(await service.send('search', { query: 'a' })).toMatch(/^400 /);
  expect(await service.send('saved', { search: { query: 'ab' } })).toEqual({
    search: { query: 'ab', page: 1 },
  });
  expect(await service.send('saved', { search: { query: 'a' } })).toMatch(/^400 .*search\.query/);
});

it('serves zod 3 and types that JSON cannot hold, with a warning', async () => {
  expect(service.advertised('old')).toMatchObject({
    size: expect.stringMatching(/^number /),
    tag: expect.stringMatching(/^string\? /),
  });
  expect(await service.send('old', { size: '2', id: 1, box: { on: 'yes' } })).toEqual({
    size: 2,
    id: 1,
    box: { on: true },
  });
  expect(await service.send('old', { size: 0, box: { on: true } })).toMatch(/^400 /);
  expect(await service.send('dated', { name: 'a' })).toEqual({ name: 'a' });
  expect([...warnings('schema of Old'), ...warnings('schema of Dated')]).toHaveLength(2);
});
