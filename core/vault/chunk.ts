import { createHmac, createSecretKey, type KeyObject } from 'node:crypto';
import { fromHex } from '../platform/bytes.js';
import { GEAR_BYTES } from './chunker.js';
import { deriveKey, keepingResults, seal, SEAL_OVERHEAD_BYTES, unseal } from './cipher.js';
import { compress, decompress } from './compression.js';
import { CHUNK_BYTES_MAX } from './limits.js';

const PLAIN = 0;
const ZSTD = 1;
const PLAIN_HEADER = Uint8Array.of(PLAIN);
const ZSTD_HEADER_BYTES = 5;

export const SEALED_CHUNK_BYTES_MAX = CHUNK_BYTES_MAX + PLAIN_HEADER.length + SEAL_OVERHEAD_BYTES;

/** How one vault cuts and names chunks. It never changes, so deduplication outlives generations. */
class ChunkNamer {
  readonly gear: Uint8Array;
  readonly #idKey: KeyObject;

  constructor(namingKey: string) {
    this.gear = deriveKey(fromHex(namingKey), 'gear', GEAR_BYTES);
    this.#idKey = createSecretKey(deriveKey(fromHex(namingKey), 'chunk id'));
  }

  idOf(bytes: Uint8Array): string {
    return createHmac('sha256', this.#idKey).update(bytes).digest('hex');
  }
}

/** Seals and opens what is in the packs of one generation. */
export class PackCipher {
  readonly key: KeyObject;

  constructor(vaultKey: string) {
    this.key = createSecretKey(deriveKey(fromHex(vaultKey), 'pack'));
  }

  sealBody(id: string, body: readonly Uint8Array[], nextNonce?: () => Buffer): Buffer[] {
    return seal(this.key, `chunk ${id}`, body, nextNonce);
  }

  /** Undefined unless these are the sealed bytes of this very chunk. */
  openBody(id: string, sealed: Uint8Array): Buffer | undefined {
    return unseal(this.key, `chunk ${id}`, sealed);
  }
}

/** What gets sealed: a byte that says how the chunk is compressed, and the chunk. */
export function toChunkBody(bytes: Uint8Array): Uint8Array[] {
  const frame = compress(bytes);
  if (!frame) return [PLAIN_HEADER, bytes];
  const header = Buffer.alloc(ZSTD_HEADER_BYTES, ZSTD);
  header.writeUInt32LE(bytes.length, 1);
  return [header, frame];
}

export function fromChunkBody(body: Buffer): Uint8Array | undefined {
  if (body[0] === PLAIN) return body.subarray(PLAIN_HEADER.length);
  if (body[0] !== ZSTD || body.length < ZSTD_HEADER_BYTES) return;
  const length = body.readUInt32LE(1);
  if (length > CHUNK_BYTES_MAX) return;
  return decompress(body.subarray(ZSTD_HEADER_BYTES), length);
}

export const namerFor = keepingResults((namingKey) => new ChunkNamer(namingKey));
export const cipherFor = keepingResults((vaultKey) => new PackCipher(vaultKey));
