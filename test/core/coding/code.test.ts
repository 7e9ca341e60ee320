import { describe, expect, test } from 'vitest';
import { recoveryMatrix } from '../../../core/coding/code.js';
import { combineShards } from '../../../core/coding/combine-shards.js';
import { addMultiple, multiply } from '../../../core/coding/galois.js';
import { NAMED_LEVELS } from '../../../core/coding/level.js';
import { invertMatrix, multiplyMatrices } from '../../../core/coding/matrix.js';
import { range } from '../../../core/platform/collections.js';
import { seededBytes, subsets } from '../../support/bytes.js';
import { loadVectors } from '../../support/vectors.js';

const power = (base: number, exponent: number) =>
  range(exponent).reduce((product) => multiply(product, base), 1);
const toMatrix = (rows: number[][]) => rows.map((row) => Uint8Array.from(row));

function derive(known: number[], shards: Uint8Array[], wanted: number[]) {
  const outputs = wanted.map(() => new Uint8Array(shards[0].length));
  combineShards(recoveryMatrix(known, wanted), shards, outputs);
  return outputs;
}

test.each([
  [1, 4],
  [3, 5],
  [10, 14],
  [128, 256],
])('%i-of-%i is a Vandermonde matrix times the inverse of its top square', (k, n) => {
  const vandermonde = toMatrix(range(n).map((row) => range(k).map((at) => power(row, at))));
  const expected = multiplyMatrices(vandermonde, invertMatrix(vandermonde.slice(0, k)));
  expect(recoveryMatrix(range(k), range(n))).toEqual(expected);
});

test.each([
  ['minimal', 3],
  ['personal', 10],
  ['federation', 126],
  ['paranoid', 6435],
] as const)('every k-subset of %s decodes (%i subsets)', (name, subsetCount) => {
  const { k, n } = NAMED_LEVELS[name];
  const data = range(k).map((index) => seededBytes(67, index));
  const shards = derive(range(k), data, range(n));
  const decoded = [...subsets(range(n), k)].filter((known) => {
    const given = known.map((index) => shards[index]);
    return Buffer.concat(derive(known, given, range(n))).equals(Buffer.concat(shards));
  });
  expect(Buffer.concat(shards.slice(0, k))).toEqual(Buffer.concat(data));
  expect(decoded).toHaveLength(subsetCount);
});

const vectors = loadVectors('reed-solomon');

describe.skipIf(!vectors)('the published Reed-Solomon answers', () => {
  test('field arithmetic', () => {
    for (const { a, b, expected } of vectors.multiply) expect(multiply(a, b)).toBe(expected);
    for (const { base, exponent, expected } of vectors.power) {
      expect(power(base, exponent)).toBe(expected);
    }
  });

  test('slices, by the plain path and by the kernel', () => {
    for (const { factor, input_hex, xor_into_hex, expected_hex } of vectors.multiply_slice) {
      const input = Buffer.from(input_hex, 'hex');
      const start = () => Buffer.from(xor_into_hex ?? '00'.repeat(input.length), 'hex');
      const [plain, fast] = [start(), start()];
      addMultiple(plain, input, factor);
      combineShards([Uint8Array.of(factor)], [input], [fast], true);
      expect([plain.toString('hex'), fast.toString('hex')]).toEqual([expected_hex, expected_hex]);
    }
  });

  test('matrices', () => {
    for (const { a, b, expected } of vectors.matrix_multiply) {
      expect(multiplyMatrices(toMatrix(a), toMatrix(b))).toEqual(toMatrix(expected));
    }
    for (const { input, expected, error } of vectors.matrix_inverse) {
      if (error) expect(() => invertMatrix(toMatrix(input))).toThrow(error.replace('-', ' '));
      else expect(invertMatrix(toMatrix(input))).toEqual(toMatrix(expected));
    }
  });

  test('encoding', () => {
    for (const { k, m, data, expected_parity } of vectors.encode) {
      expect(derive(range(k), toMatrix(data), range(m, k))).toEqual(toMatrix(expected_parity));
    }
  });
});
