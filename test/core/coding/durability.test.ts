import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  LOSS_RATES,
  paritiesFor,
  storageOverhead,
  yearlyLossChance,
  type LossModel,
  type LossRateName,
} from '../../../core/coding/durability.js';
import { range, sum } from '../../../core/platform/collections.js';
import { seededBytes } from '../../support/bytes.js';
import { loadVectors } from '../../support/vectors.js';

const swarm = loadVectors('swarm-parities');
const refused = expect.objectContaining({ code: 'invalid-argument' });
const ones = (length: number) => range(length).map(() => 1);

describe('paritiesFor', () => {
  test.skipIf(!swarm).each(Object.keys(LOSS_RATES) as LossRateName[])(
    "gives Swarm's %s table, but for the counts where that falls short of its rule",
    (lossRate) => {
      const { plain, loss_probability } = swarm.levels[lossRate.toUpperCase()];
      expect(LOSS_RATES[lossRate]).toBe(loss_probability);
      for (const row of plain.rows) {
        expect(paritiesFor({ dataShards: row.min_shards, lossRate })).toBe(row.parities);
      }
      const expected = [...plain.parities_for_1_to_max];
      const { mismatches } = swarm.binomial_check.results[lossRate.toUpperCase()].plain;
      for (const { shards, formula } of mismatches) expected[shards - 1] = formula;
      const counts = range(plain.max_shards, 1);
      expect(counts.map((dataShards) => paritiesFor({ dataShards, lossRate }))).toEqual(expected);
    },
  );

  test('agrees with exact arithmetic', () => {
    const isEnough = (k: number, m: number, percent: number, digits: number) => {
      let ways = 1n;
      let total = 0n;
      for (let kept = 0; kept < k; kept++) {
        total +=
          ways * BigInt(100 - percent) ** BigInt(kept) * BigInt(percent) ** BigInt(k + m - kept);
        ways = (ways * BigInt(k + m - kept)) / BigInt(kept + 1);
      }
      return total * 10n ** BigInt(digits) <= 100n ** BigInt(k + m);
    };
    const upTo = (max: number) => fc.integer({ min: 1, max });
    fc.assert(
      fc.property(upTo(128), upTo(80), upTo(30), (k, percent, digits) => {
        const risk = Number(`1e-${digits}`);
        const m = paritiesFor({ dataShards: k, lossRate: percent / 100, risk });
        return isEnough(k, m, percent, digits) && (m === 0 || !isEnough(k, m - 1, percent, digits));
      }),
      {
        examples: [
          [1, 1, 6],
          [1, 10, 6],
          [1, 10, 1],
        ],
      },
    );
  });

  test('no losses, or any risk, need no parity, and certain loss has no answer', () => {
    expect(paritiesFor({ dataShards: 9, lossRate: 0 })).toBe(0);
    expect(paritiesFor({ dataShards: 9, lossRate: 0.5, risk: 1 })).toBe(0);
    expect(() => paritiesFor({ dataShards: 9, lossRate: 1 - 1e-12 })).toThrow('No practical');
  });

  test.each([
    { dataShards: 0 },
    { dataShards: 1.5 },
    { lossRate: 1 },
    { lossRate: NaN },
    { lossRate: 'personal' },
    { lossRate: 'toString' },
    { risk: 0 },
    { risk: 2 },
  ])('%j is refused', (change: any) => {
    expect(() => paritiesFor({ dataShards: 3, lossRate: 'medium', ...change })).toThrow(refused);
  });
});

test('overhead counts local parity on the parity shards too', () => {
  expect(storageOverhead({ k: 8, n: 10 }, { data: 10, parity: 1 })).toBe(0.375);
  expect(storageOverhead({ k: 1, n: 3 }, { data: 128, parity: 0 })).toBe(2);
  expect(() => storageOverhead({ k: 3, n: 2 }, { data: 1, parity: 0 })).toThrow(refused);
  expect(() => storageOverhead({ k: 1, n: 2 }, { data: 0, parity: 0 })).toThrow(refused);
});

/** The share of years, each begun with every unit up, in which too few shards were ever left. */
function simulate({ shardsPerUnit, k, failureRate, repairDays }: LossModel, years: number) {
  const noise = seededBytes(years * shardsPerUnit.length * 16, 'years');
  let used = 0;
  const lifetime = () => -Math.log((noise.readUInt32LE(4 * used++) + 1) / 2 ** 32) / failureRate;
  const repair = repairDays / 365.25;
  const spare = sum(shardsPerUnit, Number) - k;
  let lostYears = 0;
  for (let year = 0; year < years; year++) {
    const failures: { at: number; shards: number }[] = [];
    for (const shards of shardsPerUnit) {
      for (let at = lifetime(); at < 1; at += repair + lifetime()) failures.push({ at, shards });
    }
    const downAt = (now: number) =>
      sum(failures, ({ at, shards }) => (at <= now && now < at + repair ? shards : 0));
    if (failures.some(({ at }) => downAt(at) > spare)) lostYears++;
  }
  return lostYears / years;
}

describe('yearlyLossChance', () => {
  test.each<LossModel>([
    { shardsPerUnit: [1, 1], k: 1, failureRate: 1, repairDays: 7 },
    { shardsPerUnit: ones(5), k: 3, failureRate: 2, repairDays: 7 },
    { shardsPerUnit: [2, 2, 1], k: 3, failureRate: 0.5, repairDays: 10 },
    { shardsPerUnit: [4, 2, 1, 1, 1], k: 5, failureRate: 1, repairDays: 5 },
    { shardsPerUnit: [3, 1, 1], k: 3, failureRate: 0.1, repairDays: 14 },
  ])('matches 100,000 simulated years of %j', (model) => {
    const ratio = yearlyLossChance(model) / simulate(model, 100_000);
    expect(ratio).toBeGreaterThan(0.95);
    expect(ratio).toBeLessThan(1.08);
  });

  test('errs on the gloomy side when repairs take months', () => {
    const model = { shardsPerUnit: ones(5), k: 3, failureRate: 0.3, repairDays: 180 };
    const ratio = yearlyLossChance(model) / simulate(model, 20_000);
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(2);
  });

  test('with nothing to spare it is the chance of any failure', () => {
    const chance = yearlyLossChance({
      shardsPerUnit: [2, 0, 1],
      k: 3,
      failureRate: 0.05,
      repairDays: 90,
    });
    expect(chance).toBeCloseTo(1 - Math.exp(-0.1), 14);
  });

  test('a tiny chance keeps its digits', () => {
    // A mirror is lost when any one of n fails while all the others are down.
    const expected = 40 * 1e-3 * (1e-3 / 365.25) ** 39;
    const chance = yearlyLossChance({
      shardsPerUnit: ones(40),
      k: 1,
      failureRate: 1e-3,
      repairDays: 1,
    });
    expect(chance / expected).toBeCloseTo(1, 3);
  });

  test('over 255 units, needing more shards is never safer', () => {
    const chances = range(255, 1).map((k) =>
      yearlyLossChance({ shardsPerUnit: ones(255), k, failureRate: 0.05, repairDays: 7 }),
    );
    expect(chances).toEqual([...chances].sort((a, b) => a - b));
    expect(chances[199]).toBeGreaterThan(0);
    expect(chances[254]).toBeCloseTo(1 - Math.exp(-255 * 0.05), 12);
  });

  test('the extremes have plain answers, and nonsense is refused', () => {
    const model = { shardsPerUnit: [1, 1, 1], k: 2, failureRate: 0.05, repairDays: 7 };
    expect(yearlyLossChance({ ...model, k: 4 })).toBe(1);
    expect(yearlyLossChance({ ...model, failureRate: 1e300 })).toBe(1);
    expect(yearlyLossChance({ ...model, failureRate: 0 })).toBe(0);
    expect(yearlyLossChance({ ...model, repairDays: 0 })).toBe(0);
    for (const change of [
      { k: 0 },
      { failureRate: -1 },
      { repairDays: NaN },
      { shardsPerUnit: [0.5] },
    ]) {
      expect(() => yearlyLossChance({ ...model, ...change })).toThrow(refused);
    }
  });
});
