import { createCipheriv, createHash } from 'node:crypto';

/** Incompressible bytes that are the same for the same seed. */
export function seededBytes(length: number, seed: number | string = 0): Buffer {
  const key = createHash('sha256').update(String(seed)).digest();
  return createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** Every way to choose `size` of the items, in order. */
export function* subsets<T>(items: T[], size: number): Generator<T[]> {
  if (size === 0) {
    yield [];
    return;
  }
  for (let first = 0; first + size <= items.length; first++) {
    for (const rest of subsets(items.slice(first + 1), size - 1)) yield [items[first], ...rest];
  }
}
