import { expect, test, vi } from 'vitest';
import { TransientError, withRetries } from '../../../core/backends/retry.js';
import { systemClock } from '../../../core/platform/clock.js';
import { ShardkeepError } from '../../../core/platform/errors.js';

const busy = () => Promise.reject(new TransientError('offline', 'Busy.'));

function recordingPolicy(random?: () => number) {
  const waits: number[] = [];
  const clock = { now: () => 0, sleep: async (ms: number) => void waits.push(ms) };
  return { waits, policy: { attemptsMax: 6, backoffMs: 100, backoffMaxMs: 600, clock, random } };
}

test('waits double up to their ceiling, and the last failure is thrown', async () => {
  const { waits, policy } = recordingPolicy(() => 0.5);
  await expect(withRetries(policy, busy)).rejects.toMatchObject({ code: 'offline' });
  expect(waits).toEqual([50, 100, 200, 300, 300]);
});

test('calls that fail together wait for different times', async () => {
  const { waits, policy } = recordingPolicy();
  await Promise.allSettled([withRetries(policy, busy), withRetries(policy, busy)]);
  expect(new Set(waits).size).toBe(10);
});

test('success and a lasting failure both end the retries', async () => {
  const { waits, policy } = recordingPolicy();
  const attempt = vi.fn().mockImplementationOnce(busy).mockResolvedValueOnce('done');
  expect(await withRetries(policy, attempt)).toBe('done');
  const full = new ShardkeepError('full', 'Full.');
  await expect(withRetries(policy, () => Promise.reject(full))).rejects.toBe(full);
  expect(waits).toHaveLength(1);
});

test('only progress beyond the furthest so far earns more attempts', async () => {
  const { policy } = recordingPolicy();
  let attempts = 0;
  const attempt = () => (attempts++, busy());
  const progress = () => (attempts <= 10 ? attempts : attempts % 2);
  await expect(withRetries(policy, attempt, progress)).rejects.toThrow('Busy');
  expect(attempts).toBe(10 + 6);
});

test('a signal ends a wait', async () => {
  const controller = new AbortController();
  const policy = { attemptsMax: 2, backoffMs: 1e9, backoffMaxMs: 1e9, clock: systemClock };
  const retrying = withRetries({ ...policy, signal: controller.signal }, busy);
  setImmediate(() => controller.abort());
  await expect(retrying).rejects.toMatchObject({ code: 'cancelled' });
});
