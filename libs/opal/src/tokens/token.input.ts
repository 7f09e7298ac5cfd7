import { type Field, integer, InvalidInput, oneOf, text, time } from '../admin/input.js';
import { type Scopes, scopeFaults, TOKEN_SCOPE } from './scopes.js';

export const TOKEN_ID = /^tok_[0-9a-f]{28}$/;

const scopes: Field<Scopes> = (value) => {
  const faults = scopeFaults(value);
  if (faults.length > 0) throw new InvalidInput(faults.slice(0, 10).join(', and '));
  return { ...(value as Scopes) };
};

const expiry: Field<number | null> = (value) => (value === null ? null : time(value));

export const TOKEN_FIELDS = { name: text(128), scopes, expiresAt: expiry };

export const NEW_TOKEN_FIELDS = {
  ...TOKEN_FIELDS,
  // A change may end a token by dating it back. At creation that can only be a slip.
  expiresAt: (value: unknown): number | null => {
    const expiresAt = expiry(value);
    if (expiresAt !== null && expiresAt <= Date.now())
      throw new InvalidInput('must be in the future');
    return expiresAt;
  },
};

export const TOKEN_FILTER_FIELDS = {
  cursor: (value: unknown): string => {
    if (typeof value === 'string' && TOKEN_ID.test(value)) return value;
    throw new InvalidInput('must be the nextCursor of an earlier page');
  },
  limit: integer(1, 1000),
  status: oneOf(['active', 'expired', 'revoked']),
  scope: (value: unknown): string => {
    if (typeof value === 'string' && TOKEN_SCOPE.test(value)) return value;
    throw new InvalidInput('must be a scope');
  },
};
