import { challenge, type Failure, STORE_UNAVAILABLE } from '../failures/failure.js';
import { allows, type Right } from '../tokens/scopes.js';
import type { Caller } from '../tokens/token.js';
import type { Verification } from '../tokens/token.verifier.js';

/** What a request's Authorization header amounts to. */
export type Authentication =
  Verification | { status: 'missing' | 'malformed' } | { status: 'rejected'; reason: string };

/** What a route or a tool asks of a token. */
export interface Requirement {
  scope: string;
  access: Right | 'public';
}

export function callerOf(authentication: Authentication): Caller | undefined {
  return authentication.status === 'valid' ? authentication.token : undefined;
}

/**
 * The one permission check. Returns why the request is refused, or nothing. With no requirement,
 * any valid token passes.
 */
export function refusalOf(
  authentication: Authentication,
  needed?: Requirement,
): Failure | undefined {
  if (needed?.access === 'public') return undefined;
  switch (authentication.status) {
    case 'valid':
      if (!needed || allows(authentication.token.scopes, needed.scope, needed.access))
        return undefined;
      return {
        status: 403,
        code: 'insufficient_scope',
        detail: `This token lacks ${needed.access} access to the scope "${needed.scope}".`,
        headers: challenge(
          `error="insufficient_scope"`,
          `scope="${needed.scope}:${needed.access}"`,
        ),
      };
    case 'missing':
      return {
        status: 401,
        code: 'missing_token',
        detail: 'Send a token in the header "Authorization: Bearer <token>".',
        headers: challenge(),
      };
    case 'malformed':
      return {
        status: 400,
        code: 'invalid_request',
        detail: 'The Authorization header must be "Bearer", a space and one token.',
        headers: challenge('error="invalid_request"'),
      };
    case 'unknown':
    case 'expired':
    case 'revoked':
    case 'rejected':
      return {
        status: 401,
        code: 'invalid_token',
        detail:
          authentication.status === 'rejected'
            ? `This token is refused: ${authentication.reason}.`
            : `This token is ${authentication.status}.`,
        headers: challenge('error="invalid_token"'),
      };
    case 'unavailable':
      return authentication.failure ?? STORE_UNAVAILABLE;
  }
}

/** Takes one call from a permitted token's budget. There is no promise where there is no budget. */
export function spend(authentication: Authentication): Promise<Failure | undefined> | undefined {
  return authentication.status === 'valid' ? authentication.spend?.() : undefined;
}
