import { expect, it } from 'vitest';
import { ActivityBuffer, BATCH_SIZE } from './activity.buffer.js';

it('keeps one count for each minute, token, tool and outcome', () => {
  const buffer = new ActivityBuffer();
  for (const now of [0, 60_000, 59_999]) {
    buffer.count('a', 'read', 'ok', now);
    buffer.count('a', 'read', 'timeout', now);
  }
  buffer.count('a', 'write', 'ok', 0);
  buffer.count('b', 'read', 'ok', 0);
  expect(buffer.take().usage.map((count) => Object.values(count).join(' '))).toEqual([
    '0 a read ok 2',
    '0 a read timeout 2',
    '60000 a read ok 1',
    '60000 a read timeout 1',
    '0 a write ok 1',
    '0 b read ok 1',
  ]);
});

it('adds to the counts that a batch left behind, and never to those it took', () => {
  const buffer = new ActivityBuffer();
  for (let index = 0; index <= BATCH_SIZE; index++) buffer.count('a', `tool${index}`, 'ok', 0);
  const { usage } = buffer.take();
  for (const index of [0, BATCH_SIZE]) buffer.count('a', `tool${index}`, 'ok', 0);
  expect([usage.length, usage[0]?.count]).toEqual([BATCH_SIZE, 1]);
  expect(buffer.take().usage).toMatchObject([
    { tool: `tool${BATCH_SIZE}`, count: 2 },
    { tool: 'tool0', count: 1 },
  ]);
});
