import fc from 'fast-check';
import { expect, test } from 'vitest';
import { placeShards } from '../../../core/backends/placement.js';
import { lossesSurvived } from '../../../core/coding/tolerance.js';
import { range } from '../../../core/platform/collections.js';
import { subsets } from '../../support/bytes.js';

const destination = (id: string, more = {}) => ({
  id,
  group: id,
  remote: false,
  capacityBytes: 1e12,
  ...more,
});

test('shards lie as evenly as can be, whatever the order of the destinations', () => {
  const groups = fc.array(fc.constantFrom('x', 'y', 'z'), { minLength: 1, maxLength: 9 });
  fc.assert(
    fc.property(groups, fc.integer({ min: 1, max: 20 }), fc.string(), (groups, count, packId) => {
      const all = groups.map((group, at) =>
        destination(`d${at}`, { group, capacityBytes: 10 ** at }),
      );
      const placed = placeShards(packId, all, count);
      const held = all.map((it) => placed.filter((place) => place === it).length);
      expect(placed).toHaveLength(count);
      expect(Math.max(...held) - Math.min(...held)).toBeLessThanOrEqual(1);
      expect(new Set(placed.map(({ group }) => group)).size).toBe(
        Math.min(count, new Set(groups).size),
      );
      expect(placeShards(packId, [...all].reverse(), count)).toEqual(placed);
    }),
  );
});

test('a destination gets shards in proportion to its capacity', () => {
  const all = [destination('large', { capacityBytes: 3e12 }), destination('small')];
  const onLarge = range(2000).filter(
    (pack) => placeShards(`${pack}`, all, 1)[0].id === 'large',
  ).length;
  expect(onLarge / 2000).toBeCloseTo(0.75, 1);
});

test('data shards go to local destinations', () => {
  const all = [destination('bucket', { remote: true }), destination('a'), destination('b')];
  for (const pack of range(20)) expect(placeShards(`${pack}`, all, 3)[2].id).toBe('bucket');
});

test('the losses survived are the most for which every such set can go', () => {
  fc.assert(
    fc.property(
      fc.array(fc.nat(5), { maxLength: 12 }),
      fc.integer({ min: 1, max: 12 }),
      (holders, needed) => {
        const survivesAny = (losses: number) =>
          [...subsets(range(6), losses)].every(
            (lost) => holders.filter((it) => !lost.includes(it)).length >= needed,
          );
        expect(lossesSurvived(holders, needed)).toBe(range(7).filter(survivesAny).length - 1);
      },
    ),
  );
});
