const MARK = '[redacted]';
/** Taking out a shorter value would garble ordinary words. */
const MIN_LENGTH = 8;

/** What a run must not print, even if a service or an error message repeats it. */
export class Secrets {
  private readonly values: string[] = [];

  /** `inputs` are the arguments and variables in which a URL may hold a password. */
  constructor(inputs: readonly string[]) {
    for (const input of inputs) {
      // Up to the last "@", since people leave one in a password unescaped. A port is no password.
      const inAuthority = /:\/\/[^:/]*(:(?!\d+\/).+@)/s.exec(input)?.[1];
      const inQuery = /[?&]\w*(password=[^&]+)/i.exec(input)?.[1];
      this.values.push(...[inAuthority, inQuery].filter((value) => value !== undefined));
    }
  }

  add(secret: string | undefined): void {
    const value = secret?.trim() ?? '';
    if (value.length < MIN_LENGTH) return;
    this.values.push(value);
    // Longest first: taking out a secret that is part of another would leave the other's rest.
    this.values.sort((a, b) => b.length - a.length);
  }

  hide(text: string): string {
    return this.values.reduce((rest, value) => rest.replaceAll(value, MARK), text);
  }

  /** Also hides what looks like a secret, which would be wrong in a result such as a new token. */
  hideInError(text: string): string {
    return this.hide(text)
      .replace(/opal_[0-9A-Za-z]{40,}/g, MARK)
      .replace(/(unknown option '[^=']*=).*/, `$1${MARK}'`);
  }
}
