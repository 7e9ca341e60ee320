import { MIB } from '../../platform/bytes.js';
import { sum } from '../../platform/collections.js';
import { ShardkeepError } from '../../platform/errors.js';
import { PATH_DEPTH_MAX } from '../../vault/limits.js';
import { decodeListing, type Entry, type FolderEntry } from '../../vault/listing.js';
import type { Vault } from '../session/vault.js';
import { loadChunks } from './read-chunks.js';

const WAVE_FOLDERS_MAX = 1024;
const WAVE_BYTES_MAX = 8 * MIB;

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

export interface FolderVisit {
  entry: FolderEntry;
  path: string;
}

/**
 * Goes through folders, many listings to a read. Whoever visits a folder pushes the subfolders to
 * visit next, so a folder always comes after its parent.
 */
export class FolderWalk<Visit extends FolderVisit> {
  readonly #stack: Visit[] = [];

  constructor(private readonly vault: Vault) {}

  push(visit: Visit): void {
    if (visit.path.length > 2 * PATH_DEPTH_MAX && visit.path.split('/').length > PATH_DEPTH_MAX) {
      throw new ShardkeepError(
        'limit-exceeded',
        `The snapshot is over ${PATH_DEPTH_MAX} folders deep.`,
      );
    }
    this.#stack.push(visit);
  }

  /** `entries` is undefined for a folder whose listing cannot be read. */
  async *waves(): AsyncGenerator<(Visit & { entries: Iterable<Entry> | undefined })[]> {
    while (this.#stack.length > 0) {
      await this.vault.job.checkpoint();
      const wave: Visit[] = [];
      for (
        let bytes = 0;
        this.#stack.length > 0 && wave.length < WAVE_FOLDERS_MAX && bytes < WAVE_BYTES_MAX;
      ) {
        const visit = this.#stack.pop()!;
        wave.unshift(visit);
        bytes += sum(visit.entry.chunks, ({ length }) => length);
      }
      const listings = await loadListings(
        this.vault,
        wave.map(({ entry }) => entry),
      );
      yield wave.map((visit, at) => ({
        ...visit,
        entries: listings[at] && decodeListing(listings[at]),
      }));
    }
  }
}
