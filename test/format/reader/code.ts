// docs/format.md, "The code": by Lagrange's formula, with no matrix.
import { range } from './notation.js';

function multiply(a: number, b: number): number {
  let product = 0;
  for (; b > 0; b >>= 1, a = a & 0x80 ? (a << 1) ^ 0x11d : a << 1) if (b & 1) product ^= a;
  return product;
}

const PRODUCTS = range(256).map((a) => Uint8Array.from(range(256), (b) => multiply(a, b)));
const divide = (a: number, b: number) => PRODUCTS[b]!.indexOf(a);

/** Symbol `x` of the codeword that has exactly as many data symbols as are known here. */
export function symbolAt(x: number, known: [x: number, symbol: Buffer][]): Buffer {
  const result = Buffer.alloc(known[0]![1].length);
  for (const [own, symbol] of known) {
    let weight = 1;
    for (const [other] of known)
      if (other !== own) weight = multiply(weight, divide(x ^ other, own ^ other));
    if (weight === 0) continue;
    const products = PRODUCTS[weight]!;
    for (let at = 0; at < result.length; at++) result[at]! ^= products[symbol[at]!]!;
  }
  return result;
}
