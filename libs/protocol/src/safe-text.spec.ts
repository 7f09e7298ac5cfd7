import { describe, expect, it } from 'vitest';
import { clip, describeError, quote } from './safe-text.js';

describe('quote', () => {
  it('keeps line breaks and terminal controls out of a log line', () => {
    expect(quote('a\n"b"\u2028\u009b')).toBe('"a\\n\\"b\\"\\u2028\\u009b"');
  });

  it('clips long text', () => {
    expect(quote('x'.repeat(500))).toBe(`"${'x'.repeat(128)}…"`);
  });
});

describe('clip', () => {
  it.each([
    [3, '😀…'],
    [4, '😀😀…'],
    [6, '😀😀😀'],
  ])('cuts between characters at %i', (length, expected) => {
    expect(clip('😀😀😀', length)).toBe(expected);
  });
});

describe('describeError', () => {
  it('takes out the whole of a secret that holds another', () => {
    const secrets = ['user-1234', 'user-1234:signature'];
    expect(describeError('sent user-1234:signature', secrets)).toBe('sent [redacted]');
  });

  it('ends on a cycle of causes', () => {
    const error = new Error('again');
    error.cause = error;
    expect(describeError(error).match(/Error: again/g)).toHaveLength(5);
  });

  it('shows nothing of a thrown object', () => {
    expect(describeError({ password: 'hunter22' })).toBe('A thrown object, not an Error');
  });
});
