import { getOrCreate } from '../../platform/collections.js';
import { ChunkNamer, PackCipher } from '../../vault/chunk.js';

const KEYS_KEPT_MAX = 64;

/** Deriving a key costs more than sealing a small chunk, so the results are kept. */
function keepingResults<T>(derive: (key: string) => T): (key: string) => T {
  const derived = new Map<string, T>();
  return (key) => {
    if (derived.size > KEYS_KEPT_MAX) derived.clear();
    return getOrCreate(derived, key, () => derive(key));
  };
}

export const namerFor = keepingResults((namingKey) => new ChunkNamer(namingKey));
export const cipherFor = keepingResults((vaultKey) => new PackCipher(vaultKey));
