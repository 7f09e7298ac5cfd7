import { Test } from '@nestjs/testing';
import { OpalModule } from 'nestjs-opal';
import { expect, it } from 'vitest';

const compile = async (define) => Test.createTestingModule({ imports: [define()] }).compile();
const verify = () => true;
const token = { name: 'a', secret: 'hush', scopes: {} };

it.each<[any, string]>([
  [{ verifyauth: verify }, '`verifyauth` is unknown'],
  [{ verifyAuth: null }, '`verifyAuth` is not a function'],
  [{ retention: { audit: 1 } }, '`retention.audit` is unknown'],
  [{ tokens: [{ ...token, expiresAt: '2020-01-01' }] }, '`tokens[].expiresAt` is unknown'],
])('refuses %j, given directly or by a factory', async (options, cause) => {
  await expect(compile(() => OpalModule.forRoot(options))).rejects.toThrow(cause);
  await expect(
    compile(() => OpalModule.forRootAsync({ useFactory: () => options })),
  ).rejects.toThrow(cause);
});

it.each<[any, string]>([
  [{ includes: [] }, '`includes` is unknown'],
  [{ routes: { Admin: false } }, '`routes.Admin` is unknown'],
  [{ routes: { admin: 'false' } }, '`routes` is not an object of booleans'],
  [{ routes: false }, '`routes` is not an object of booleans'],
])('refuses %j, given directly or beside a factory', async (options, cause) => {
  await expect(compile(() => OpalModule.forRoot(options))).rejects.toThrow(cause);
  await expect(
    compile(() => OpalModule.forRootAsync({ ...options, useFactory: () => ({}) })),
  ).rejects.toThrow(cause);
});

it('refuses a run-time option beside a factory', () => {
  const options = { verifyAuth: verify, useFactory: () => ({}) };
  expect(() => OpalModule.forRootAsync(options)).toThrow('`verifyAuth` is beside `useFactory`');
});

it('takes an undefined key for an absent one', async () => {
  const options: any = { store: 'sqlite::memory:', other: undefined, routes: { admin: undefined } };
  const module = await compile(() => OpalModule.forRoot(options));
  await expect(module.close()).resolves.toBeUndefined();
});
