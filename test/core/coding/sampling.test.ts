import fc from 'fast-check';
import { expect, test } from 'vitest';
import { damagedFractionBound, samplesNeeded } from '../../../core/coding/sampling.js';

test('456 samples meet 2% of damage with 99.99% confidence', () => {
  expect(samplesNeeded({ confidence: 0.9999, damagedFraction: 0.02 })).toBe(456);
  expect(damagedFractionBound({ confidence: 0.9999, samples: 456 })).toBeCloseTo(0.02, 4);
});

test('the count is the least that reaches the confidence', () => {
  const share = fc.double({ min: 0.001, max: 0.999, noNaN: true });
  fc.assert(
    fc.property(share, share, (confidence, damagedFraction) => {
      const samples = samplesNeeded({ confidence, damagedFraction });
      const found = (count: number) => 1 - (1 - damagedFraction) ** count;
      expect(found(samples)).toBeGreaterThan(confidence - 1e-9);
      expect(found(samples - 1)).toBeLessThan(confidence + 1e-9);
      expect(damagedFractionBound({ confidence, samples })).toBeLessThan(damagedFraction + 1e-9);
    }),
  );
});

test('the edges: no samples rule out nothing, and certainty cannot be asked for', () => {
  expect(damagedFractionBound({ confidence: 0.99, samples: 0 })).toBe(1);
  expect(samplesNeeded({ confidence: 0.99, damagedFraction: 1 })).toBe(1);
  expect(() => samplesNeeded({ confidence: 1, damagedFraction: 0.1 })).toThrow('confidence');
  expect(() => samplesNeeded({ confidence: 0.9, damagedFraction: 0 })).toThrow('damagedFraction');
});
