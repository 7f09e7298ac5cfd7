/** A mistake in the app's own code or configuration: where it is, why it fails, how to fix it. */
export class DeclarationError extends Error {
  override readonly name = 'DeclarationError';

  constructor(place: string, cause: string, fix: string) {
    super(`${place}: ${cause}.\n${fix}.`);
  }
}
