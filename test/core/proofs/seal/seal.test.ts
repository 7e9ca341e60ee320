import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../../../core/platform/bytes.js';
import { checkProof } from '../../../../core/proofs/seal/check-proof.js';
import type { SealEntry } from '../../../../core/proofs/seal/entry.js';
import { Seal } from '../../../../core/proofs/seal/seal.js';
import { sha256 } from '../../../../core/proofs/sha256.js';
import { JUNK, unnoticedChanges } from '../../../support/tamper.js';

/** One byte a character, so that "\xff" is a name that is not UTF-8. */
const raw = (text: string) => Buffer.from(text, 'latin1');
const at = (path: string) => (path === '' ? [] : path.split('/').map(raw));
const file = (path: string, text = path): SealEntry => ({
  path: at(path),
  type: 'file',
  sha256: sha256(raw(text)),
  size: text.length,
});
const folder = (path: string): SealEntry => ({ path: at(path), type: 'folder' });
const link = (path: string, to: string): SealEntry => ({
  path: at(path),
  type: 'symlink',
  target: raw(to),
});

const ENTRIES = [
  file('a.txt'),
  folder('empty'),
  folder('photos'),
  file('photos/caf\xe9'),
  file('photos/caf\xc3\xa9'),
  link('photos/latest', '../\xff'),
];
const seal = new Seal(ENTRIES);

function claimOf(path: string, of = seal) {
  const check = checkProof(JSON.stringify(of.prove(at(path)), null, 2), of.root);
  if (!check.isValid) throw new Error(check.reason);
  return check.claim;
}

describe('what is proved', () => {
  test('a file, a link, and a path that is absent', () => {
    const hash = toHex(sha256(raw('a.txt')));
    expect(claimOf('a.txt')).toEqual({ path: 'a.txt', type: 'file', sha256: hash, size: 5 });
    expect(claimOf('photos/latest')).toMatchObject({ target: { hex: '2e2e2fff' } });
    for (const path of ['A.txt', 'a.tx', 'a.txt/below', 'empty/x', 'no/such', 'zz', '...']) {
      expect(claimOf(path)).toEqual({ path, type: 'absent' });
    }
  });

  test('all the entries of a folder: the top one, an empty one, one with odd names', () => {
    const names = (path: string) => (claimOf(path) as any).entries.map(({ name }: any) => name);
    expect(names('')).toEqual(['a.txt', 'empty', 'photos']);
    expect(names('empty')).toEqual([]);
    expect(names('photos')).toEqual(['café', { hex: '636166e9' }, 'latest']);
  });

  test('a snapshot with nothing in it', () => {
    expect(claimOf('', new Seal([]))).toEqual({ path: '', type: 'folder', entries: [] });
    expect(claimOf('x', new Seal([folder('')]))).toEqual({ path: 'x', type: 'absent' });
  });
});

test('the example in docs/proofs.md is true, worked out here hash by hash', () => {
  const hash = (...parts: (Uint8Array | number[])[]) =>
    sha256(...parts.map((it) => Buffer.from(it)));
  const content = Buffer.from([1, ...hash(raw('hi')), 0, 0, 0, 0, 0, 0, 0, 2]);
  const [top, b] = [hash(), hash(raw('b'))];
  // The hash of "b" starts with a 0 bit and that of "" with a 1.
  const paths = hash([1], hash([0], b, hash(content)), hash([0], top, hash([2])));
  const mark = [...top, ...top, ...hash([0], top)];
  const listed = [...top, ...top, ...hash([0], top, raw('b\0'), content)];
  const folders = [...top, ...top, ...hash([1], mark, listed)];
  const root = hash(raw('shardkeep-seal-1'), paths, folders, [0, 0, 0, 0, 0, 0, 0, 2]);
  const manual = readFileSync(new URL('../../../../docs/proofs.md', import.meta.url), 'utf8');
  const example = JSON.parse(/^```json\n(.*?)^```/ms.exec(manual)![1]);
  expect(example.root).toBe(toHex(root));
  expect(new Seal([file('b', 'hi')]).prove(at('b'))).toEqual(example);
});

test('the root depends on every entry and not on their order', () => {
  expect(new Seal(ENTRIES.toReversed()).root).toBe(seal.root);
  const others = [
    [file('a.txt', 'other'), ...ENTRIES.slice(1)],
    [{ ...ENTRIES[0], size: 6 }, ...ENTRIES.slice(1)],
    [folder('a.txt'), ...ENTRIES.slice(1)],
    ENTRIES.toSpliced(1, 1),
    ENTRIES.with(5, link('photos/latest', 'elsewhere')),
  ];
  expect(new Set([seal.root, ...others.map((entries) => new Seal(entries).root)]).size).toBe(6);
});

test.each([
  [[file('a'), folder('a')], '"a" is listed twice'],
  [[file('a/b')], '"a" holds entries, but is not listed as a folder'],
  [[link('a', 'x'), file('a/b')], '"a" holds entries'],
  [[file('')], 'top folder'],
  [[folder('a'), file('a/..')], 'Each name in a path'],
  [[{ ...file('a'), path: [raw('x/y')] }], 'Each name in a path'],
  [[{ ...file('a'), sha256: raw('short') }], 'sha256 must be'],
  [[{ ...file('a'), size: -1 }], 'size must be'],
  [[{ ...file('a'), type: 'socket' }], 'type must be'],
])('entries that are no folder tree are refused (%#)', (entries: any, message) => {
  expect(() => new Seal(entries)).toThrow(message);
});

const paths = fc.array(fc.constantFrom('a', 'b', 'c.d', '\xff'), { minLength: 1, maxLength: 3 });

function entriesOf(leaves: string[][]): SealEntry[] {
  const entries = new Map<string, SealEntry>();
  for (const [index, path] of leaves.map((names) => names.join('/')).entries()) {
    entries.set(path, [file(path), link(path, 'target'), folder(path)][index % 3]);
  }
  for (const names of leaves) {
    for (let depth = 1; depth < names.length; depth++) {
      const path = names.slice(0, depth).join('/');
      entries.set(path, folder(path));
    }
  }
  return [...entries.values()];
}

test('changing any part of any proof, or leaving out an entry, makes it fail', () => {
  const types = new Set();
  fc.assert(
    fc.property(fc.array(paths), paths, (leaves, other) => {
      const made = new Seal(entriesOf(leaves));
      for (const names of [[], other, ...leaves.slice(0, 3)]) {
        const proof = made.prove(names.map(raw));
        types.add(proof.type);
        expect(unnoticedChanges(proof, (it) => checkProof(it, made.root).isValid)).toEqual([]);
      }
    }),
    { numRuns: 20 },
  );
  expect(types).toEqual(new Set(['file', 'symlink', 'folder', 'absent']));
});

describe('a proof from a stranger', () => {
  const problemOf = (input: unknown) => (checkProof(input, seal.root) as any).problem;
  const proof: any = seal.prove(at('a.txt'));

  test('cannot call something absent that is there, or a folder empty that is not', () => {
    const { sha256: hash, size, ...rest } = proof;
    expect(problemOf({ ...rest, type: 'absent' })).toBe('mismatch');
    expect(problemOf({ ...seal.prove(at('photos')), entries: [] })).toBe('mismatch');
    expect(problemOf({ ...seal.prove(at('empty')), path: 'photos' })).toBe('mismatch');
    expect(problemOf({ ...seal.prove(at('empty')), path: 'missing' })).toBe('mismatch');
  });

  test('cannot call a file absent under another spelling of its path', () => {
    const absent: any = seal.prove(at('nothing'));
    for (const path of ['./a.txt', '/a.txt', 'a.txt/', 'empty/../a.txt', '\ud800', { hex: '61' }]) {
      expect(problemOf({ ...absent, path })).toBe('malformed');
    }
  });

  test('cannot carry a field that is not checked', () => {
    expect(problemOf({ ...proof, date: '1999' })).toBe('malformed');
    const text = JSON.stringify(proof);
    expect(problemOf(text.replace('{', '{"size":1,'))).toBe('malformed');
    expect(problemOf(text.replace('{', '{"__proto__":{},'))).toBe('malformed');
    expect(problemOf(text.replace('{', '{"constructor":1,'))).toBe('malformed');
    expect((checkProof({ ...proof, '\x1b[2J': 1 }, seal.root) as any).reason).not.toContain('\x1b');
  });

  test('is told apart when it is junk, too new, or for another root', () => {
    for (const junk of [...JUNK, '', '{', '['.repeat(100_000)]) {
      expect(problemOf(junk)).toBe('malformed');
    }
    expect(problemOf({ ...proof, version: 2 })).toBe('newer-format');
    const other = new Seal([file('a.txt')]).prove(at('a.txt'));
    expect(problemOf(other)).toBe('other-root');
    expect(problemOf({ ...other, root: seal.root })).toBe('mismatch');
  });

  test('survives an editor, and the root may be typed in capitals', () => {
    const text = `\uFEFF${JSON.stringify(proof, null, '\t').replaceAll('\n', '\r\n')}`;
    expect(checkProof(text, ` ${seal.root.toUpperCase()}\n`).isValid).toBe(true);
    expect(() => checkProof(proof, 'abc')).toThrow('64 hex digits');
  });
});
