import 'reflect-metadata';
import { PartialType } from '@nestjs/mapped-types';
import { IsString } from 'class-validator';
import { expect, it, onTestFinished, vi } from 'vitest';

const STORAGE = 'class-transformer/cjs/storage.js';

class Note {
  @IsString() text: string;
}
class Change extends PartialType(Note) {}

it("warns of a mapped type where class-transformer's CommonJS storage is not the app's", async () => {
  expect((await import('./read.js')).compile(Change).warnings).toEqual([]);

  // As under webpack, which gives the app the ES build.
  const { defaultMetadataStorage: real } = await vi.importActual<any>(STORAGE);
  vi.doMock(STORAGE, () => ({ defaultMetadataStorage: new real.constructor() }));
  vi.resetModules();
  onTestFinished(() => {
    vi.doUnmock(STORAGE);
    vi.resetModules();
  });
  const { compile } = await import('./read.js');
  expect(compile(Note).warnings).toEqual([]);
  expect(compile(Change).warnings).toEqual([expect.stringContaining('Change is a mapped type')]);
});
