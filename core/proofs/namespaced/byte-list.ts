import { KIB, MIB, totalLength } from '../../platform/bytes.js';

const SLAB_BYTES_MIN = 4 * KIB;
const SLAB_BYTES_MAX = 4 * MIB;

/** Byte strings packed into a few large arrays: a million small arrays weigh more than their bytes. */
export class ByteList {
  /** For each item, its slab and where in it the item ends. It starts where the one before ends. */
  readonly #slabs: Uint8Array[] = [];
  readonly #ends: number[] = [];

  get length(): number {
    return this.#ends.length;
  }

  /** Copies the parts in as one item. */
  push(...parts: Uint8Array[]): void {
    const length = totalLength(parts);
    let slab = this.#slabs.at(-1);
    let end = this.#ends.at(-1) ?? 0;
    if (!slab || end + length > slab.length) {
      const grown = Math.min(SLAB_BYTES_MAX, slab ? 2 * slab.length : SLAB_BYTES_MIN);
      slab = new Uint8Array(Math.max(length, grown));
      end = 0;
    }
    for (const part of parts) {
      slab.set(part, end);
      end += part.length;
    }
    this.#slabs.push(slab);
    this.#ends.push(end);
  }

  /** A view, not a copy. */
  at(index: number): Uint8Array {
    const slab = this.#slabs[index]!;
    const start = this.#slabs[index - 1] === slab ? this.#ends[index - 1] : 0;
    return slab.subarray(start, this.#ends[index]);
  }
}
