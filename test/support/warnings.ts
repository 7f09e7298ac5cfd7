import { Logger } from '@nestjs/common';
import { beforeAll, vi } from 'vitest';

/** The warnings that Nest's loggers get during a file's tests. */
export function useWarnings() {
  const warnings: string[] = [];
  beforeAll(() => {
    const spy = vi.spyOn(Logger.prototype, 'warn');
    spy.mockImplementation((text) => void warnings.push(text));
    return () => spy.mockRestore();
  });
  return warnings;
}
