import type { IssuedToken, NewToken, Token, TokenFilter } from '../../../../libs/opal/src/index.js';
import { isRecord, printable } from '../../../../libs/protocol/src/index.js';
import { CommandError } from '../command-error.js';
import { describeRedirect, request, shown } from '../http/request.js';
import { parseJson } from '../output/json-text.js';
import { refusal, type TokenAdmin, type TokenPage } from './token-admin.js';

export class RemoteAdmin implements TokenAdmin {
  private readonly base: string;

  /** `url` is the module's base URL or its discovery URL. */
  constructor(
    url: URL,
    private readonly token: string,
    private readonly timeoutMs: number,
  ) {
    this.base = `${url.origin}${url.pathname.replace(/(?:\/discovery)?\/*$/, '')}/admin/tokens`;
  }

  create(input: NewToken): Promise<IssuedToken> {
    return this.send('POST', '', isIssued, input);
  }

  list(filter: TokenFilter): Promise<TokenPage> {
    const query = new URLSearchParams();
    for (const [key, value] of Object.entries(filter)) {
      if (value !== undefined) query.set(key, String(value));
    }
    return this.send('GET', `?${query.toString()}`, isPage);
  }

  rotate(id: string, graceSeconds: number): Promise<IssuedToken> {
    return this.send('POST', `/${id}/rotate`, isIssued, { graceSeconds });
  }

  revoke(id: string): Promise<void> {
    // A catch-all page answers 200, and has revoked nothing.
    return this.send('DELETE', `/${id}`, (_body, status): _body is void => status === 204);
  }

  private async send<T>(
    method: string,
    path: string,
    isExpected: (body: unknown, status: number) => body is T,
    input?: object,
  ): Promise<T> {
    const url = new URL(this.base + path);
    const { token, timeoutMs } = this;
    const reply = await request(url, { method, token, timeoutMs, json: JSON.stringify(input) });
    const redirect = describeRedirect(reply, url);
    if (redirect) throw new CommandError('redirected', `${redirect} Give the final URL.`);

    const { status } = reply;
    const body = parseJson(reply.text);
    if (status < 300 && isExpected(body, status)) return body;
    if (isRecord(body) && typeof body.code === 'string' && typeof body.detail === 'string')
      throw refusal(body.code, printable(body.detail));
    throw new CommandError(
      'bad_reply',
      `${shown(url)} answers with status ${status}, and not as the admin API does.\n` +
        "--url takes the module's base URL, such as https://example.com/opal.",
    );
  }
}

function isToken(value: unknown): value is Token & Record<string, unknown> {
  return (
    isRecord(value) &&
    isRecord(value.scopes) &&
    [value.id, value.name, value.status, value.hint].every((field) => typeof field === 'string')
  );
}

function isIssued(value: unknown): value is IssuedToken {
  return isToken(value) && typeof value.secret === 'string';
}

function isPage(value: unknown): value is TokenPage {
  return (
    isRecord(value) &&
    Array.isArray(value.tokens) &&
    value.tokens.every(isToken) &&
    (value.nextCursor === null || typeof value.nextCursor === 'string')
  );
}
