export const SUCCESS = 0;
export const FAILURE = 1;
export const WRONG_USAGE = 2;

/** A failure with a stable code, which `--json` shows. */
export class CommandError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export class UsageError extends CommandError {
  constructor(message: string) {
    super('usage', message);
  }
}

/** Values that the service refuses came from the command line, so they are wrong usage. */
export function refusal(code: string, detail: string): CommandError {
  return code === 'invalid_parameters' ? new UsageError(detail) : new CommandError(code, detail);
}
