import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../../core/platform/bytes.js';
import { range } from '../../../../core/platform/collections.js';
import { NamespaceHasher } from '../../../../core/proofs/namespaced/hasher.js';
import {
  verifyNamespaceProof,
  verifyRangeProof,
} from '../../../../core/proofs/namespaced/proof.js';
import { NamespacedMerkleTree } from '../../../../core/proofs/namespaced/tree.js';
import { sha256 } from '../../../../core/proofs/sha256.js';
import { seededBytes } from '../../../support/bytes.js';
import { unnoticedChanges } from '../../../support/tamper.js';
import { loadVectors } from '../../../support/vectors.js';

const ns = (value: number) => Uint8Array.of(value);

function treeOf(namespaces: number[], ignoreMaxNamespace = true) {
  const options = { namespaceBytes: 1, ignoreMaxNamespace };
  const tree = new NamespacedMerkleTree(options);
  namespaces.forEach((value, index) => tree.push(ns(value), Buffer.from(`leaf ${index}`)));
  return { tree, trusted: { ...options, root: tree.root } };
}

const sortedNamespaces = fc
  .array(fc.constantFrom(0, 2, 3, 5, 8, 9, 255), { maxLength: 80, size: 'max' })
  .map((values) => values.sort((a, b) => a - b));

test('every range of every small tree is proved, and with a size at its own place only', () => {
  for (const size of range(13, 1)) {
    const { tree, trusted } = treeOf(range(size).map((index) => index >> 2));
    for (const start of range(size)) {
      for (const end of range(size - start, start + 1)) {
        const proof = tree.proveRange(start, end);
        const leaves = range(end - start, start).map((index) => tree.leaf(index));
        expect(verifyRangeProof(proof, leaves, trusted)).toBe(true);
        const places = range(size).filter((at) => {
          const moved = { ...proof, start: at, end: at + leaves.length };
          return verifyRangeProof(moved, leaves, { ...trusted, size });
        });
        expect(places).toEqual([start]);
      }
    }
  }
});

test('changing any part of a proof, or of its leaves, makes it fail', () => {
  const kinds = new Set();
  const asked = fc.integer({ min: 0, max: 10 }).map(ns);
  fc.assert(
    fc.property(sortedNamespaces, asked, fc.boolean(), (namespaces, namespace, ignoreMax) => {
      const { tree, trusted } = treeOf(namespaces, ignoreMax);
      const claim = { proof: tree.proveNamespace(namespace), leaves: tree.leavesOf(namespace) };
      kinds.add(claim.proof.kind);
      expect(claim.leaves).toHaveLength(namespaces.filter((at) => at === namespace[0]).length);
      expect(
        unnoticedChanges(claim, (it) =>
          verifyNamespaceProof(it?.proof, namespace, it?.leaves, trusted),
        ),
      ).toEqual([]);
      if (tree.size < 3) return;
      const span = { proof: tree.proveRange(1, 3), leaves: [tree.leaf(1), tree.leaf(2)] };
      expect(
        unnoticedChanges(span, (it) => verifyRangeProof(it?.proof, it?.leaves, trusted)),
      ).toEqual([]);
    }),
    { numRuns: 60 },
  );
  expect(kinds).toEqual(new Set(['inclusion', 'absence', 'empty']));
});

test('a true proof of part of a namespace is no proof of all of it', () => {
  const { tree, trusted } = treeOf([1, 2, 2, 2, 2, 2, 3]);
  for (const start of range(5, 1)) {
    for (const end of range(6 - start, start + 1)) {
      const leaves = range(end - start, start).map((index) => tree.leaf(index).data);
      const verdict = verifyNamespaceProof(tree.proveRange(start, end), ns(2), leaves, trusted);
      expect(verdict).toBe(start === 1 && end === 6);
    }
  }
});

test('no leaf and no empty proof shows a namespace that is there to be absent', () => {
  const { tree, trusted } = treeOf([1, 2, 2, 4, 6]);
  const hasher = new NamespaceHasher(trusted);
  for (const value of [1, 2, 4, 6]) {
    const empty = { kind: 'empty' as const, start: 0, end: 0, nodes: [] };
    expect(verifyNamespaceProof(empty, ns(value), [], trusted)).toBe(false);
    for (const index of range(tree.size)) {
      const { namespace, data } = tree.leaf(index);
      const leafHash = hasher.hashLeaf(Buffer.concat([namespace, data]));
      const proof = { ...tree.proveRange(index, index + 1), kind: 'absence' as const, leafHash };
      expect(verifyNamespaceProof(proof, ns(value), [], trusted)).toBe(false);
    }
  }
});

test('a proof is of exactly one kind', () => {
  const { tree, trusted } = treeOf([1, 3, 5]);
  const { leafHash } = tree.proveNamespace(ns(2)) as any;
  for (const value of [1, 2, 9]) {
    const proof = tree.proveNamespace(ns(value));
    const verify = (changed: any) =>
      verifyNamespaceProof(changed, ns(value), tree.leavesOf(ns(value)), trusted);
    const kinds = ['inclusion', 'absence', 'empty'];
    expect(kinds.filter((kind) => verify({ ...proof, kind }))).toEqual([proof.kind]);
    expect(verify({ ...proof, leafHash })).toBe(proof.kind === 'absence');
  }
});

test('the namespace that bounds ignore is never called complete or absent', () => {
  const { tree, trusted } = treeOf([1, 255, 255, 255]);
  const empty = { kind: 'empty' as const, start: 0, end: 0, nodes: [] };
  const lastTwo = [tree.leaf(2).data, tree.leaf(3).data];
  expect(() => tree.proveNamespace(ns(255))).toThrow('Use proveRange');
  expect(verifyNamespaceProof(empty, ns(255), [], trusted)).toBe(false);
  expect(verifyNamespaceProof(tree.proveRange(2, 4), ns(255), lastTwo, trusted)).toBe(false);
});

test('order is enforced in pushing, in hashing and in verifying', () => {
  const { tree } = treeOf([5]);
  expect(() => tree.push(ns(4), ns(0))).toThrow('ascending order');
  expect(() => tree.push(Uint8Array.of(6, 6), ns(0))).toThrow('length 1');
  expect(tree.size).toBe(1);

  const hasher = new NamespaceHasher({ namespaceBytes: 1 });
  const [left, middle, right] = [2, 1, 3].map((value) => hasher.hashLeaf(Uint8Array.of(value, 0)));
  expect(() => hasher.hashChildren(left, middle)).toThrow('ascending order');
  const unordered = Uint8Array.of(2, 2, ...sha256(ns(1), left, middle));
  const trusted = { namespaceBytes: 1, root: hasher.hashChildren(unordered, right) };
  const proof = { kind: 'inclusion' as const, start: 0, end: 1, nodes: [middle, right] };
  expect(verifyRangeProof(proof, [{ namespace: ns(2), data: ns(0) }], trusted)).toBe(false);
});

test('a range that claims to be huge costs nothing', () => {
  const { tree, trusted } = treeOf([1, 2]);
  const proof = { ...tree.proveRange(0, 1), end: 2 ** 32 - 1 };
  expect(verifyNamespaceProof(proof, ns(1), new Array(2 ** 32 - 1), trusted)).toBe(false);
  const far = { ...proof, start: 2 ** 53 - 2, end: 2 ** 53 - 1 };
  expect(verifyRangeProof(far, [tree.leaf(0)], trusted)).toBe(false);
});

test('inputs and results are copies, and asking for the root on the way changes nothing', () => {
  const [asked, quiet] = [new NamespacedMerkleTree(), new NamespacedMerkleTree()];
  for (const index of range(130)) {
    const [namespace, data] = [Buffer.alloc(8, index), seededBytes((index % 9) * 900, index)];
    quiet.push(namespace, data);
    asked.push(namespace, data);
    const given = [asked.root, asked.leaf(index).data, ...asked.proveRange(0, 1).nodes];
    for (const bytes of [namespace, data, ...given]) bytes.fill(7);
  }
  expect(asked.root).toEqual(quiet.root);
  expect(toHex(asked.leaf(8).data)).toBe(toHex(seededBytes(7200, 8)));
});

const vectors = loadVectors('nmt');

describe.skipIf(!vectors)('the published namespaced tree answers', () => {
  function build({ namespace_size, ignore_max_namespace, leaves_hex = [] }: any) {
    const options = { namespaceBytes: namespace_size, ignoreMaxNamespace: ignore_max_namespace };
    const tree = new NamespacedMerkleTree(options);
    for (const leaf of leaves_hex.map(fromHex)) {
      tree.push(leaf.subarray(0, namespace_size), leaf.subarray(namespace_size));
    }
    return tree;
  }

  test("the specification's nodes and proofs", () => {
    const example = vectors.spec_example;
    for (const { range: span, full } of example.nodes) {
      const leaves_hex = example.leaves_hex.slice(...span);
      expect(toHex(build({ ...example, leaves_hex }).root)).toBe(full);
    }
    const tree = build(example);
    const trusted = { namespaceBytes: 1, root: fromHex(example.root) };
    for (const { namespace: hex, ...expected } of example.proofs) {
      const namespace = fromHex(hex);
      const proof = tree.proveNamespace(namespace);
      const { leafHash, nodes, ...rest } = proof as any;
      const leaf_hash = leafHash && toHex(leafHash);
      expect({ ...rest, nodes: nodes.map(toHex), leaf_hash }).toEqual(expected);
      expect(verifyNamespaceProof(proof, namespace, tree.leavesOf(namespace), trusted)).toBe(true);
    }
  });

  test('roots', () => {
    for (const it of [
      ...vectors.empty_root,
      ...vectors.formula_roots.cases,
      ...vectors.ignore_max_namespace,
    ]) {
      expect(toHex(build(it).root)).toBe(it.expected ?? it.root_computed_here);
    }
  });
});
