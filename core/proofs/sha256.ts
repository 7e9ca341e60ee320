import { createHash } from 'node:crypto';

export const HASH_BYTES = 32;

/** The SHA-256 of the parts, one after another. */
export function sha256(...parts: Uint8Array[]): Buffer {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest();
}
