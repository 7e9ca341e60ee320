import { createHash } from 'node:crypto';

export const HASH_BYTES = 32;

/** The SHA-256 of the parts, one after another. */
export function sha256(...parts: Uint8Array[]): Buffer {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/**
 * The same, cut from Node's buffer pool. Millions of digests with memory of their own spend more
 * time being collected than computed. Copy one before keeping it, or it holds the pool in place.
 */
export function pooledSha256(...parts: Uint8Array[]): Buffer {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return Buffer.from(hash.digest('binary'), 'binary');
}

export function isHash(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array && value.length === HASH_BYTES;
}

/** Looks at the length first, so that a list from a stranger costs no more than an honest one. */
export function isHashList(value: unknown, lengthMax: number): value is Uint8Array[] {
  return Array.isArray(value) && value.length <= lengthMax && Array.from(value).every(isHash);
}

/** Lower case only, so that each hash has one spelling. */
export function isHexHash(value: unknown): value is string {
  return typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);
}
