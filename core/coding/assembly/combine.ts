// Multiplication in GF(2^8) is linear, so c·x = c·(low nibble of x) ^ c·(high nibble of x).
// Each factor has a table of 16 products for either nibble, and a swizzle looks up 16 bytes at once.

const TABLE_BYTES: usize = 32;

function lookUp(table: v128, nibbles: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return i8x16.relaxed_swizzle(table, nibbles);
  return i8x16.swizzle(table, nibbles);
}

function addProduct(sum: v128, tables: usize, low: v128, high: v128): v128 {
  const lowProduct = inline.always(lookUp(v128.load(tables), low));
  const highProduct = inline.always(lookUp(v128.load(tables, 16), high));
  return v128.xor(sum, v128.xor(lowProduct, highProduct));
}

/**
 * Compiled once for each number of outputs, so that its tests fold away and the sums stay in
 * registers. The language has no constant parameters: u8, u16, u32 and u64 stand for 1 to 4.
 */
function combineVectors<Count>(
  tables: usize,
  inputs: usize,
  inputCount: usize,
  outputs: usize,
  length: usize,
  accumulate: bool,
): void {
  const outputCount = alignof<Count>() + 1;
  const mask = i8x16.splat(0x0f);
  const inputsEnd = inputs + inputCount * 4;
  for (let at: usize = 0; at < length; at += 32) {
    let a0 = i8x16.splat(0);
    let a1 = a0;
    let b0 = a0;
    let b1 = a0;
    let c0 = a0;
    let c1 = a0;
    let d0 = a0;
    let d1 = a0;
    let table = tables;
    let input = inputs;
    do {
      const source = load<usize>(input) + at;
      const first = v128.load(source);
      const low0 = v128.and(first, mask);
      const high0 = v128.and(i16x8.shr_u(first, 4), mask);
      a0 = inline.always(addProduct(a0, table, low0, high0));
      if (outputCount > 1) b0 = inline.always(addProduct(b0, table + 32, low0, high0));
      if (outputCount > 2) c0 = inline.always(addProduct(c0, table + 64, low0, high0));
      if (outputCount > 3) d0 = inline.always(addProduct(d0, table + 96, low0, high0));
      const second = v128.load(source, 16);
      const low1 = v128.and(second, mask);
      const high1 = v128.and(i16x8.shr_u(second, 4), mask);
      a1 = inline.always(addProduct(a1, table, low1, high1));
      if (outputCount > 1) b1 = inline.always(addProduct(b1, table + 32, low1, high1));
      if (outputCount > 2) c1 = inline.always(addProduct(c1, table + 64, low1, high1));
      if (outputCount > 3) d1 = inline.always(addProduct(d1, table + 96, low1, high1));
      table += outputCount * TABLE_BYTES;
      input += 4;
    } while (input < inputsEnd);
    inline.always(put(load<usize>(outputs) + at, a0, a1, accumulate));
    if (outputCount > 1) inline.always(put(load<usize>(outputs, 4) + at, b0, b1, accumulate));
    if (outputCount > 2) inline.always(put(load<usize>(outputs, 8) + at, c0, c1, accumulate));
    if (outputCount > 3) inline.always(put(load<usize>(outputs, 12) + at, d0, d1, accumulate));
  }
}

function put(target: usize, first: v128, second: v128, accumulate: bool): void {
  if (accumulate) {
    v128.store(target, v128.xor(first, v128.load(target)));
    v128.store(target, v128.xor(second, v128.load(target, 16)), 16);
  } else {
    v128.store(target, first);
    v128.store(target, second, 16);
  }
}

/**
 * Sets each of one to four outputs to a sum of products of the inputs, or adds that sum to it.
 * `inputs` and `outputs` point to lists of addresses; `tables` is ordered by input, then output.
 */
export function combine(
  tables: usize,
  inputs: usize,
  inputCount: usize,
  outputs: usize,
  outputCount: usize,
  length: usize,
  accumulate: bool,
): void {
  const bulk = length & ~31;
  if (outputCount == 1) {
    combineVectors<u8>(tables, inputs, inputCount, outputs, bulk, accumulate);
  } else if (outputCount == 2) {
    combineVectors<u16>(tables, inputs, inputCount, outputs, bulk, accumulate);
  } else if (outputCount == 3) {
    combineVectors<u32>(tables, inputs, inputCount, outputs, bulk, accumulate);
  } else {
    combineVectors<u64>(tables, inputs, inputCount, outputs, bulk, accumulate);
  }

  for (let at = bulk; at < length; at++) {
    for (let output: usize = 0; output < outputCount; output++) {
      const target = load<usize>(outputs + output * 4) + at;
      let sum: u8 = accumulate ? load<u8>(target) : 0;
      for (let input: usize = 0; input < inputCount; input++) {
        const value = <usize>load<u8>(load<usize>(inputs + input * 4) + at);
        const table = tables + (input * outputCount + output) * TABLE_BYTES;
        sum ^= load<u8>(table + (value & 0x0f)) ^ load<u8>(table + (value >> 4), 16);
      }
      store<u8>(target, sum);
    }
  }
}
