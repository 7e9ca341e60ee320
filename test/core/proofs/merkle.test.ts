import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../core/platform/bytes.js';
import { range } from '../../../core/platform/collections.js';
import {
  inclusionPath,
  leafHash,
  merkleLevels,
  merkleRoot,
  nodeHash,
  rootFromPath,
} from '../../../core/proofs/merkle.js';
import { loadVectors } from '../../support/vectors.js';

test('every leaf of every small tree is proved at its own index only', () => {
  for (const size of range(20, 1)) {
    const leaves = range(size).map((index) => leafHash(Uint8Array.of(index)));
    const root = merkleRoot(leaves);
    for (const index of range(size)) {
      const path = inclusionPath(merkleLevels(leaves), index);
      expect(rootFromPath(leaves[index], index, size, path)).toEqual(root);
      expect(rootFromPath(leaves[index], index + 1, size, path)).not.toEqual(root);
      expect(rootFromPath(leaves[index], index, size, [...path, root])).toBeUndefined();
    }
  }
});

const vectors = loadVectors('rfc6962');

describe.skipIf(!vectors)('the published RFC 6962 answers', () => {
  const leaves = (size: number) => vectors.leaves_hex.slice(0, size).map(fromHex).map(leafHash);

  test('hashes', () => {
    for (const { kind, input_hex, left_hex, right_hex, expected } of vectors.hasher) {
      const hash =
        kind === 'leaf'
          ? leafHash(fromHex(input_hex))
          : nodeHash(fromHex(left_hex), fromHex(right_hex));
      expect(toHex(hash)).toBe(expected);
    }
    expect(merkleLevels(leaves(8)).map((level) => level.map(toHex))).toEqual(
      vectors.node_hashes_by_level,
    );
  });

  test('roots', () => {
    for (const { size, root } of vectors.roots) expect(toHex(merkleRoot(leaves(size)))).toBe(root);
  });

  test('inclusion proofs', () => {
    for (const { index, size, root, proof } of vectors.inclusion) {
      expect(inclusionPath(merkleLevels(leaves(size)), index).map(toHex)).toEqual(proof);
      expect(toHex(rootFromPath(leaves(size)[index], index, size, proof.map(fromHex))!)).toBe(root);
    }
  });
});
