import type { FolderEntry } from '../../vault/listing.js';
import type { Vault } from '../session/vault.js';
import { loadChunks } from './read-chunks.js';

/** The bytes of each folder's listing, or undefined where a chunk of it cannot be read. */
export async function loadListings(
  vault: Vault,
  folders: readonly FolderEntry[],
): Promise<(Uint8Array | undefined)[]> {
  const loaded = await loadChunks(
    vault,
    folders.flatMap(({ chunks }) => chunks.map(({ id }) => id)),
  );
  return folders.map(({ chunks }) => {
    const parts = chunks.flatMap(({ id, length }) =>
      loaded.get(id)?.length === length ? loaded.get(id)! : [],
    );
    if (parts.length < chunks.length) return undefined;
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  });
}
