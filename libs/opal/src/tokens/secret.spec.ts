import { expect, it } from 'vitest';
import { generateSecret, isWellFormed } from './secret.js';

it('makes distinct secrets of one shape', () => {
  const secrets = Array.from({ length: 500 }, generateSecret);
  expect(new Set(secrets).size).toBe(500);
  for (const secret of secrets) {
    expect(secret).toMatch(/^opal_[0-9A-Za-z]{49}$/);
    expect(isWellFormed(secret)).toBe(true);
  }
});

it('notices a slip in any one character', () => {
  const secret = generateSecret();
  for (let at = 0; at < secret.length; at++) {
    const slip = secret.slice(0, at) + (secret[at] === 'x' ? 'y' : 'x') + secret.slice(at + 1);
    expect(isWellFormed(slip)).toBe(false);
  }
});
