import crypto from 'node:crypto';
import { totalLength } from '../platform/bytes.js';

export const HASH_BYTES = 32;

/** Two hashes and a prefix: what a Merkle tree's nodes are made of. */
const NODE_BYTES = 1 + 2 * HASH_BYTES;
const node = Buffer.allocUnsafeSlow(NODE_BYTES);

/**
 * For so few bytes, making a hash object costs more than the hashing. From Node 20.12 on there is a
 * call that needs none, but it takes the bytes in one piece.
 */
function asOneNode(parts: Uint8Array[]): Buffer | undefined {
  if (!('hash' in crypto) || totalLength(parts) !== NODE_BYTES) return;
  let length = 0;
  for (const part of parts) node.set(part, (length += part.length) - part.length);
  return node;
}

function hashOf(parts: Uint8Array[]): crypto.Hash {
  const hash = crypto.createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash;
}

/** The SHA-256 of the parts, one after another. */
export function sha256(...parts: Uint8Array[]): Buffer {
  const whole = asOneNode(parts);
  return whole ? crypto.hash('sha256', whole, 'buffer') : hashOf(parts).digest();
}

/**
 * The same, cut from Node's buffer pool. Millions of digests with memory of their own spend more
 * time being collected than computed. Copy one before keeping it, or it holds the pool in place.
 */
export function pooledSha256(...parts: Uint8Array[]): Buffer {
  const whole = asOneNode(parts);
  const digest = whole ? crypto.hash('sha256', whole, 'binary') : hashOf(parts).digest('binary');
  return Buffer.from(digest, 'binary');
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
