import type { UserAuth } from '../../../protocol/src/index.js';
import { DeclarationError } from '../failures/declaration-error.js';
import type { Failure } from '../failures/failure.js';

/** Asks Opal to send the user's credentials with each call. */
export interface AuthRequirement {
  /** As your Opal instance knows it, such as `'OptiID'`. An unknown one fails registration. */
  provider: string;
  scopeBundle: string;
  /** Whether a call without credentials is refused. Default `true`. */
  required?: boolean;
}

export const INVALID_CREDENTIALS: Failure = {
  status: 403,
  code: 'invalid_credentials',
  detail: "The user's credentials were not accepted. They may need to sign in again.",
};

export function checkRequirements(
  requirements: readonly AuthRequirement[],
  origin: string,
): Required<AuthRequirement>[] {
  const checked = new Map<string, Required<AuthRequirement>>();
  for (const { provider, scopeBundle, required = true } of requirements) {
    if (![provider, scopeBundle].every((text) => typeof text === 'string' && text.trim())) {
      throw new DeclarationError(
        origin,
        'an auth requirement has no `provider` or no `scopeBundle`',
        "Give both, as in { provider: 'OptiID', scopeBundle: 'tasks' }",
      );
    }
    const key = `${provider.toLowerCase()} ${scopeBundle}`;
    checked.set(key, { provider, scopeBundle, required: required || !!checked.get(key)?.required });
  }
  return [...checked.values()];
}

export function needsCredentials(requirements: readonly Required<AuthRequirement>[]): boolean {
  return requirements.some(({ required }) => required);
}

/** Any one declared provider is enough. Opal has been seen to change a provider's letter case. */
export function missingCredentials(
  requirements: readonly Required<AuthRequirement>[],
  auth: UserAuth | undefined,
): Failure | undefined {
  if (!needsCredentials(requirements)) return undefined;
  const isDeclared = requirements.some(
    ({ provider }) => provider.toLowerCase() === auth?.provider.toLowerCase(),
  );
  const { access_token: accessToken, ...others } = auth?.credentials ?? {};
  if (isDeclared && (accessToken === undefined ? Object.values(others).some(Boolean) : accessToken))
    return undefined;
  const providers = [...new Set(requirements.map(({ provider }) => provider))].join(' or ');
  return {
    status: 403,
    code: 'missing_credentials',
    detail: `This needs the user's credentials from ${providers}, and the call has none.`,
  };
}
