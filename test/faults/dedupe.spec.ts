import { expect, it, vi } from 'vitest';
import { useStores } from '../support/stores.js';
import { FIXED_TOKEN, PATIENTLY, startReplica } from './replica.js';

vi.setConfig({ testTimeout: 180_000 });

const newStore = useStores('sqlite');

it('does not repeat a write whose replica was killed in mid-call', async () => {
  const store = await newStore();
  const first = await startReplica(store);
  const peer = await startReplica(store);
  const lost = expect(first.call('charge', {}, FIXED_TOKEN)).rejects.toThrow();
  await vi.waitFor(() => expect(first.output()).toContain('Charging.'), PATIENTLY);
  await first.kill();
  await lost;

  const { body } = await peer.call('charge', {}, FIXED_TOKEN);
  expect(body).toMatchObject({ status: 409, code: 'outcome_unknown' });
  expect(peer.output()).not.toContain('Charging.');
});
