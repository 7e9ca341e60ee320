/** Values that no proof holds, to put in the place of a proof or of a part of it. */
export const JUNK: any[] = [
  undefined,
  null,
  true,
  -1,
  0.5,
  NaN,
  2 ** 32,
  2 ** 53,
  1e300,
  'junk',
  {},
  [null],
  { length: 2 ** 32 - 1 },
  new Array(2 ** 32 - 1),
];

function flip(bytes: Uint8Array, at: number): Uint8Array {
  const copy = new Uint8Array(bytes);
  copy[at] ^= 1;
  return copy;
}

const ends = (length: number) => (length === 0 ? [] : [0, length >> 1, length - 1]);

function* nearMisses(value: any): Generator<any> {
  if (value instanceof Uint8Array) {
    for (const at of ends(value.length)) yield flip(value, at);
    if (value.length > 0) yield value.subarray(1);
    yield Uint8Array.of(...value, 0);
  } else if (typeof value === 'string') {
    for (const at of ends(value.length)) {
      yield value.slice(0, at) + (value[at] === '0' ? '1' : '0') + value.slice(at + 1);
    }
    if (value !== '') yield value.slice(1);
    if (value !== value.toUpperCase()) yield value.toUpperCase();
    yield* [`${value}0`, `${value}00`];
  } else if (typeof value === 'number') {
    yield* [value + 1, value - 1, value + 2, value + 2 ** 32, String(value)];
  } else if (typeof value === 'boolean') {
    yield !value;
  }
}

/**
 * Copies of a proof with one thing changed, at any depth: a bit flipped, a number moved, an item
 * dropped or doubled, a part replaced by junk. Each comes with the place of the change.
 */
export function* tamperings(value: any, place = 'proof'): Generator<[string, any]> {
  for (const other of [...JUNK, ...nearMisses(value)]) {
    if (!Object.is(other, value)) yield [place, other];
  }
  if (Array.isArray(value)) {
    for (const [at, item] of value.entries()) {
      const [before, after] = [value.slice(0, at), value.slice(at + 1)];
      yield [`${place} without ${at}`, [...before, ...after]];
      yield [`${place} with ${at} twice`, [...before, item, item, ...after]];
      for (const [inner, other] of tamperings(item, `${place}[${at}]`)) {
        yield [inner, [...before, other, ...after]];
      }
    }
  } else if (value && typeof value === 'object' && !(value instanceof Uint8Array)) {
    for (const [key, item] of Object.entries(value)) {
      for (const [inner, other] of tamperings(item, `${place}.${key}`)) {
        yield [inner, { ...value, [key]: other }];
      }
    }
  }
}

/** The places where a change goes unnoticed. Throws if the proof is not good to begin with. */
export function unnoticedChanges<Proof>(proof: Proof, verify: (proof: Proof) => boolean): string[] {
  if (!verify(proof)) throw new Error('The unchanged proof does not verify.');
  return [...tamperings(proof)].filter(([, changed]) => verify(changed)).map(([place]) => place);
}
