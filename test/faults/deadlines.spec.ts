import { Logger } from '@nestjs/common';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { ActivityRecorder } from '../../libs/opal/src/activity/activity.recorder.js';
import { ActivityService } from '../../libs/opal/src/activity/activity.service.js';
import { Admin } from '../../libs/opal/src/admin/admin.decorator.js';
import { spend } from '../../libs/opal/src/auth/authentication.js';
import { BearerGuard } from '../../libs/opal/src/auth/bearer.guard.js';
import { StoreClient } from '../../libs/opal/src/store/store.client.js';
import { RateLimiter } from '../../libs/opal/src/tokens/rate.limiter.js';
import { generateSecret, hashSecret } from '../../libs/opal/src/tokens/secret.js';
import { TokenCache } from '../../libs/opal/src/tokens/token.cache.js';
import { TokenVerifier } from '../../libs/opal/src/tokens/token.verifier.js';

// The clock is simulated, so the sums are exact on any machine.
beforeEach(() => {
  Logger.overrideLogger(false);
  vi.useFakeTimers();
});
afterEach(() => vi.useRealTimers());

const SECRET = generateSecret();
const never = () => new Promise(() => {});
const after = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** The worst store: it confirms the token at the last moment, and counts a call after `countMs`. */
function setUp(countMs?: number) {
  const token = {
    id: 'slow',
    name: 'slow',
    scopes: { 'opal:admin': 'read' },
    secrets: [{ hash: hashSecret(SECRET), expiresAt: null }],
    expiresAt: null,
    revokedAt: null,
    rateLimit: { limit: 10, windowSeconds: 60 },
  };
  const delays = [2000, 400];
  const store = {
    readTokens: () => after(delays.shift()!).then(() => ({ revision: 1, tokens: [token] })),
    countCall: () => (countMs ? after(countMs).then(() => ({ count: 1, startedAt: 0 })) : never()),
    recordActivity: never,
    listAudit: never,
    listUsage: never,
  };
  const client = new StoreClient({ namespace: 'default', store: store as any });
  const recorder = new ActivityRecorder({ auditDays: 1, usageDays: 1 }, client);
  const verifier = new TokenVerifier(
    [],
    new TokenCache(client),
    new RateLimiter(client),
    (id, now) => recorder.noteUse(id, now),
  );
  return { verifier, recorder, activity: new ActivityService(client, recorder) };
}

async function outcomeAfter(ms: number, work: () => Promise<unknown>) {
  let outcome: unknown = 'still waiting';
  void work().then(
    (value) => (outcome = value),
    (error) => (outcome = error.failure),
  );
  await vi.advanceTimersByTimeAsync(ms);
  return outcome;
}

it('gives the check of a token and the count of its call one deadline', async () => {
  const { verifier } = setUp();
  const outcome = await outcomeAfter(2600, async () => spend(await verifier.verify(SECRET)));
  expect(outcome).toMatchObject({ status: 503 });
});

it('gives the check of a stored admin token, its count and the action one deadline', async () => {
  const { verifier, activity } = setUp(50);
  const route: PropertyDescriptor = { value: () => activity.audit({}) };
  Admin('read')({}, 'audit', route);
  const outcome = await outcomeAfter(2900, async () => {
    const request = {};
    const context: any = { getArgByIndex: () => request };
    BearerGuard.prototype.handleRequest(null, await verifier.verify(SECRET), null, context);
    return route.value(request, { header() {} });
  });
  expect(outcome).toMatchObject({ status: 503 });
});

it.each(['audit', 'usage'] as const)(
  'gives a flush and the read of %s one deadline',
  async (list) => {
    const { recorder, activity } = setUp();
    recorder.noteUse('slow', Date.now());
    expect(await outcomeAfter(2600, () => activity[list]({}))).toMatchObject({ status: 503 });
  },
);
