import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../../core/platform/bytes.js';
import { range } from '../../../../core/platform/collections.js';
import { sha256 } from '../../../../core/proofs/sha256.js';
import { PackedLeaves } from '../../../../core/proofs/sparse/packed-leaves.js';
import { verifySparseProof } from '../../../../core/proofs/sparse/proof.js';
import { SparseMerkleTree } from '../../../../core/proofs/sparse/tree.js';
import { unnoticedChanges } from '../../../support/tamper.js';
import { loadVectors } from '../../../support/vectors.js';

const bytes = (text: string | number) => new TextEncoder().encode(String(text));
const pairs = (count: number) => range(count).map((at) => [bytes(at), bytes(`v${at}`)] as const);

function treeOf(count: number, options = {}) {
  const tree = new SparseMerkleTree(options);
  tree.batch(pairs(count));
  return tree;
}

test('any history of batches acts as a map, and leaves only the nodes of its contents', () => {
  const change = fc.tuple(fc.nat(15), fc.option(fc.nat(2), { freq: 2 }));
  fc.assert(
    fc.property(fc.array(fc.array(change)), (batches) => {
      const [store, freshStore] = [new Map(), new Map()];
      const tree = new SparseMerkleTree({ store });
      const model = new Map<number, Uint8Array | null>();
      for (const batch of batches) {
        for (const [key, value] of batch) model.set(key, value === null ? null : bytes(value));
        tree.batch(batch.map(([key, value]) => [bytes(key), value === null ? null : bytes(value)]));
      }
      const fresh = new SparseMerkleTree({ store: freshStore });
      for (const [key, value] of model) if (value) fresh.update(bytes(key), value);
      expect(tree.root).toEqual(fresh.root);
      expect([...store.keys()].sort()).toEqual([...freshStore.keys()].sort());
      for (const key of range(16)) {
        const value = model.get(key) ?? null;
        expect(tree.get(bytes(key)) ?? null).toEqual(value);
        expect(tree.has(bytes(key))).toBe(value !== null);
        const claim = { root: tree.root, key: bytes(key), value };
        expect(verifySparseProof(tree.prove(bytes(key)), claim)).toBe(true);
      }
    }),
  );
});

test('a batch writes each node once', () => {
  const store = new Map();
  let writes = 0;
  const counting = {
    get: (key: string) => store.get(key),
    set: (key: string, value: Uint8Array) => store.set(key, value) && writes++,
    delete: (key: string) => store.delete(key),
  };
  treeOf(500, { store: counting });
  expect(writes).toBe(store.size);
});

test('changing any part of a proof makes it fail', () => {
  const forms = new Set();
  fc.assert(
    fc.property(fc.nat(60), fc.nat(90), (count, asked) => {
      const tree = treeOf(count);
      const key = bytes(asked);
      const claim = { root: tree.root, key, value: tree.get(key) ?? null };
      const proof = tree.prove(key);
      forms.add(claim.value ? 'member' : proof.neighbour ? 'beside a leaf' : 'in a gap');
      expect(unnoticedChanges(proof, (it) => verifySparseProof(it, claim))).toEqual([]);
      expect(verifySparseProof(proof, { ...claim, value: bytes('other') })).toBe(false);
      expect(verifySparseProof(proof, { ...claim, value: null })).toBe(claim.value === null);
    }),
    { numRuns: 60 },
  );
  expect(forms.size).toBe(3);
});

test('a key is not its own neighbour, and an empty sibling cannot be spelt out', () => {
  const tree = treeOf(9);
  const [key, value] = pairs(1)[0];
  const neighbour = { path: sha256(key), valueHash: sha256(value) };
  const absent = { root: tree.root, key, value: null };
  expect(verifySparseProof({ ...tree.prove(key), neighbour }, absent)).toBe(false);

  const raw = new SparseMerkleTree({ keys: 'raw' });
  const [first, second] = [Buffer.alloc(32, 0), Buffer.alloc(32, 0x40)];
  raw.batch([first, second].map((path) => [path, value]));
  const { siblings } = raw.prove(first);
  const padded = { bitmap: Uint8Array.of(0xc0), siblings: [new Uint8Array(32), ...siblings] };
  expect(verifySparseProof(padded, { root: raw.root, key: first, value, keys: 'raw' })).toBe(false);
});

test('raw keys that differ in their last bit have a proof of one hash', () => {
  const tree = new SparseMerkleTree({ keys: 'raw' });
  const [key, other] = [new Uint8Array(32), new Uint8Array(32).fill(1, 31)];
  tree.update(key, bytes('a'));
  const alone = tree.root;
  const root = tree.update(other, bytes('b'));
  const proof = tree.prove(key);
  expect(proof.siblings).toHaveLength(1);
  expect(verifySparseProof(proof, { root, key, value: bytes('a'), keys: 'raw' })).toBe(true);
  expect(tree.delete(other)).toEqual(alone);
  expect(() => tree.get(bytes('short'))).toThrow('A raw key must be');
});

test('a tree is opened again from its store, at an earlier root if history is kept', () => {
  const store = new Map();
  const tree = treeOf(20, { store, keepHistory: true });
  const before = tree.root;
  tree.delete(bytes(3));
  expect(new SparseMerkleTree({ store, root: before }).get(bytes(3))).toEqual(bytes('v3'));
  expect(new SparseMerkleTree({ store, root: tree.root }).has(bytes(3))).toBe(false);
});

test('a store that fails or is damaged gives a named error, and no wrong answer', () => {
  const store = new Map<string, Uint8Array>();
  const tree = treeOf(20, { store });
  const root = tree.root;
  store.set = () => {
    throw new Error('full');
  };
  expect(() => tree.update(bytes(1), bytes('new'))).toThrow('full');
  expect([tree.root, tree.get(bytes(1))]).toEqual([root, bytes('v1')]);
  store.get(toHex(root))![40] ^= 1;
  expect(() => tree.get(bytes(1))).toThrow(expect.objectContaining({ code: 'damaged' }));
  store.clear();
  expect(() => tree.get(bytes(1))).toThrow(expect.objectContaining({ code: 'not-found' }));
});

test('values are copied in and out', () => {
  const tree = new SparseMerkleTree();
  const value = Buffer.from('kept');
  tree.update(bytes('key'), value).fill(0);
  value.fill(0);
  tree.get(bytes('key'))!.fill(0);
  expect(tree.get(bytes('key'))).toEqual(bytes('kept'));
});

test.each([0, 1, 2, 700])('%i packed leaves give the root and proofs of the tree', (count) => {
  const [tree, packed] = [treeOf(count), new PackedLeaves(count, pairs(count))];
  expect(packed.root).toEqual(tree.root);
  for (const key of range(60).map((at) => bytes(at * 20))) {
    expect(packed.prove(key)).toEqual(tree.prove(key));
  }
});

const vectors = loadVectors('smt');

describe.skipIf(!vectors)('the published sparse tree answers', () => {
  test.each([
    ['hashed', 'key_hex'],
    ['raw', 'path_hex'],
  ] as const)('with %s keys, step by step and as one batch', (keys, field) => {
    for (const { steps, expected_root } of vectors.cases) {
      const changes = steps.map((step: any) => [
        fromHex(step[field]),
        step.op === 'delete' ? null : fromHex(step.value_hex),
      ]);
      const tree = new SparseMerkleTree({ keys });
      for (const [key, value] of changes) {
        if (value) tree.update(key, value);
        else tree.delete(key);
      }
      expect(toHex(tree.root)).toBe(expected_root);
      expect(toHex(new SparseMerkleTree({ keys }).batch(changes))).toBe(expected_root);
    }
  });
});
