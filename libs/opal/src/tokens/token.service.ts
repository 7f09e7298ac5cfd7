import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { readInput } from '../admin/input.js';
import { FailureException, notFound } from '../failures/failure.js';
import { quote } from '../failures/safe-text.js';
import type { StoredToken, TokenChange } from '../store/opal-store.js';
import { StoreClient, type StoreWork } from '../store/store.client.js';
import { outlastLeases } from './lease.js';
import { generateSecret, hashSecret, hintOf } from './secret.js';
import { TokenCache } from './token.cache.js';
import { NEW_TOKEN_FIELDS, TOKEN_FIELDS, TOKEN_FILTER_FIELDS, TOKEN_ID } from './token.input.js';
import {
  type IssuedToken,
  type NewToken,
  type Token,
  type TokenPatch,
  type TokenStatus,
  toToken,
} from './token.js';

export interface TokenFilter {
  /** The `nextCursor` of the page before. */
  cursor?: string;
  /** From 1 to 1,000. Default 100. */
  limit?: number;
  status?: TokenStatus;
  /** Only tokens that name this scope with read or write. */
  scope?: string;
}

/** The admin API's operations on stored tokens. It throws Nest `HttpException`s. */
@Injectable()
export class TokenService {
  /** @internal */
  constructor(
    private readonly store: StoreClient,
    private readonly cache: TokenCache,
  ) {}

  async create(input: NewToken): Promise<IssuedToken> {
    const fields = readInput(input, NEW_TOKEN_FIELDS, ['name', 'scopes']);
    const secret = generateSecret();
    const token: StoredToken = {
      id: newTokenId(),
      expiresAt: null,
      ...fields,
      hint: hintOf(secret),
      secrets: [{ hash: hashSecret(secret), expiresAt: null }],
      createdAt: Date.now(),
      revokedAt: null,
    };
    await this.store.use((store, namespace) =>
      store.changeToken(namespace, token.id, () => ({ token })),
    );
    return { ...toToken(token), secret };
  }

  /** Newest first. */
  async list(filter: TokenFilter = {}): Promise<{ tokens: Token[]; nextCursor: string | null }> {
    const { limit = 100, cursor, ...rest } = readInput(filter, TOKEN_FILTER_FIELDS);
    const found = await this.store.use((store, namespace) =>
      store.listTokens(namespace, { ...rest, before: cursor, limit: limit + 1 }),
    );
    const tokens = found.slice(0, limit).map(toToken);
    return { tokens, nextCursor: found.length > limit ? (tokens.at(-1)?.id ?? null) : null };
  }

  async get(id: string): Promise<Token> {
    return toToken(await this.withToken(id, (store, namespace) => store.getToken(namespace, id)));
  }

  /** When this returns, every replica applies the change. */
  async update(id: string, patch: TokenPatch): Promise<Token> {
    const fields = readInput(patch, TOKEN_FIELDS);
    return refuseRevoked(
      await this.change(id, (current) => ({ token: { ...current, ...fields } })),
    );
  }

  /** When this returns, no replica accepts the token. The record stays. */
  async revoke(id: string): Promise<void> {
    await this.change(id, (current) => ({ token: { ...current, revokedAt: Date.now() } }));
  }

  /** Changes a token unless it is revoked, and waits until no replica can hold the old one. */
  private async change(id: string, decide: (current: StoredToken) => TokenChange): Promise<Token> {
    const token = await this.withToken(id, (store, namespace) =>
      store.changeToken(namespace, id, (current) =>
        current?.revokedAt === null ? decide(current) : undefined,
      ),
    );
    this.cache.invalidate();
    // Also when nothing changed: the call that this one repeats may still be waiting.
    if (this.store.isShared) await outlastLeases();
    return toToken(token);
  }

  private async withToken(
    id: string,
    work: StoreWork<StoredToken | undefined>,
  ): Promise<StoredToken> {
    const token = TOKEN_ID.test(id) ? await this.store.use(work) : undefined;
    if (!token) throw new FailureException(notFound(`There is no token with the id ${quote(id)}.`));
    return token;
  }
}

/** Starts with the time, so that ids sort by age. */
function newTokenId(): string {
  const microseconds = Math.floor((performance.timeOrigin + performance.now()) * 1000);
  return `tok_${microseconds.toString(16).padStart(14, '0')}${randomBytes(7).toString('hex')}`;
}

function refuseRevoked(token: Token): Token {
  if (token.status !== 'revoked') return token;
  throw new FailureException({
    status: 409,
    code: 'conflict',
    detail: 'This token is revoked, which is final. Create another.',
  });
}
