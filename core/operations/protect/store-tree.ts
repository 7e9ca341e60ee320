import { equalBytes } from '../../platform/bytes.js';
import { batched, Semaphore } from '../../platform/concurrency.js';
import { ShardkeepError } from '../../platform/errors.js';
import {
  attributesOf,
  sameChunks,
  sameSizeAndTime,
  sameVersion,
  type Attributes,
  type ChunkRef,
  type Entry,
  type FileEntry,
  type FolderEntry,
} from '../../vault/listing.js';
import { childPath } from '../../vault/names.js';
import type { Source } from '../../workers/files/source-folder.js';
import type { FolderBatch, Found, Skip } from '../../workers/tasks/walk.js';
import type { ChunkStore } from '../packs/chunk-store.js';
import { loadListings } from '../packs/listings.js';
import { addPath, emptyPathList, LISTED_PATHS_MAX } from '../path-list.js';
import type { SkippedPath } from '../results.js';
import { FileReader } from './file-reader.js';
import { FolderBuilder } from './folder-builder.js';
import { pagesOf } from './source-passes.js';

const LISTINGS_PER_BATCH = 2048;
const LISTINGS_WAITING_MAX = 4 * LISTINGS_PER_BATCH;

type Place = (entry: Entry | undefined) => void;

export interface TreeOptions {
  source: Source;
  /** Folders that need not be walked, by path. */
  unchanged: ReadonlyMap<string, FolderEntry>;
  /** Files that are read even if they seem unchanged, and are never suspects. */
  accepted: ReadonlySet<string>;
  /** Told of each path whose entry may not be what is on the disk. A folder's ends in `/`. */
  onUnsure: (path: string) => void;
}

/** Walks the folder beside its last snapshot, and stores what differs. */
export class TreeStorer {
  readonly reader: FileReader;
  readonly skipped: SkippedPath[] = [];
  skippedCount = 0;
  /** Those of the skipped that should have been read: all but FIFOs, sockets and devices. */
  unreadCount = 0;
  readonly suspects = emptyPathList();
  readonly notes: string[] = [];
  readonly #folders = new Map<string, FolderBuilder>();
  readonly #storeListing: (listing: Uint8Array) => Promise<ChunkRef[]>;
  readonly #listingsUnderWay = new Set<Promise<void>>();
  #failure: { error: unknown } | undefined;

  constructor(
    private readonly store: ChunkStore,
    private readonly options: TreeOptions,
  ) {
    this.reader = new FileReader(store);
    const writer = store.createWriter('listing');
    const turn = new Semaphore(1);
    this.#storeListing = batched(LISTINGS_PER_BATCH, (listings) =>
      turn.run(() => store.addBytes(writer, listings)),
    );
  }

  async run(attributes: Attributes, previous: FolderEntry | undefined): Promise<FolderEntry> {
    let root: Entry | undefined;
    this.#openFolder('', { ...attributes, name: '' }, previous, (entry) => (root = entry));
    if (!this.options.unchanged.has('')) await this.#walk();
    return root as FolderEntry;
  }

  async #walk(): Promise<void> {
    const { job } = this.store.vault;
    const { source, unchanged } = this.options;
    try {
      for await (const page of pagesOf(job.pool, 'walk', {
        ...source,
        passedOver: [...unchanged.keys()],
      })) {
        await job.checkpoint();
        await this.#takePage(page);
        await this.reader.waitForRoom();
        await this.#waitForListings(LISTINGS_WAITING_MAX);
        if (this.#failure) throw this.#failure.error;
      }
      await this.reader.finish();
    } finally {
      await this.reader.stop();
      await this.#waitForListings(0);
    }
    if (this.#failure) throw this.#failure.error;
  }

  async #waitForListings(countMax: number): Promise<void> {
    while (this.#listingsUnderWay.size > countMax) await Promise.all(this.#listingsUnderWay);
  }

  /** Level by level, so that the last snapshot's listings of a level are loaded together. */
  async #takePage(page: FolderBatch[]): Promise<void> {
    for (let waiting = page; waiting.length > 0;) {
      const ready = waiting.filter(({ path }) => this.#folders.has(path));
      waiting = waiting.filter(({ path }) => !this.#folders.has(path));
      const unloaded = [...new Set(ready.map(({ path }) => this.#folders.get(path)!))].filter(
        ({ previous, previousBytes }) => previous && !previousBytes,
      );
      const listings = await loadListings(
        this.store.vault,
        unloaded.map(({ previous }) => previous!),
      );
      unloaded.forEach((folder, at) => (folder.previousBytes = listings[at] ?? new Uint8Array()));
      for (const batch of ready) this.#takeBatch(this.#folders.get(batch.path)!, batch);
    }
  }

  #takeBatch(folder: FolderBuilder, { path, entries, isLast, skip, notes }: FolderBatch): void {
    if (this.notes.length < LISTED_PATHS_MAX) this.notes.push(...notes);
    if (isLast) this.#folders.delete(path);
    if (skip && path === '') {
      throw new ShardkeepError('io', `${this.options.source.root} cannot be read: ${skip.reason}.`);
    }
    if (skip) return this.#skip(`${path}/`, skip, folder.previous, folder.place);
    for (const found of entries) {
      this.#takeEntry(
        childPath(path, found.name),
        found,
        folder.previousEntry(found.name),
        folder.reserve(),
      );
    }
    if (isLast) folder.close();
  }

  #takeEntry(path: string, found: Found, previous: Entry | undefined, place: Place): void {
    switch (found.type) {
      case 'skipped':
        return this.#skip(path, found, previous, place);
      case 'symlink':
        this.store.vault.job.advance(0, 1);
        return place(found);
      case 'folder':
        return this.#openFolder(
          path,
          found,
          previous?.type === 'folder' ? previous : undefined,
          place,
        );
      case 'file':
        return this.#takeFile(path, found, previous, place);
    }
  }

  #takeFile(
    path: string,
    found: Omit<FileEntry, 'chunks'>,
    previous: Entry | undefined,
    place: Place,
  ): void {
    const before = previous?.type === 'file' && previous.stamp !== '' ? previous : undefined;
    if (
      before &&
      sameVersion(before, found) &&
      this.#hasAll(before.chunks) &&
      !this.options.accepted.has(path)
    ) {
      this.store.vault.job.advance(found.size, 1);
      return place(Object.assign(found, { chunks: before.chunks }));
    }
    this.reader.add(`${this.options.source.root}/${path}`, found.size, (outcome) => {
      if ('skip' in outcome) return this.#skip(path, outcome.skip, previous, place);
      const { facts, chunks } = outcome;
      const isHiddenChange =
        before && sameSizeAndTime(before, facts) && !sameChunks(before.chunks, chunks);
      if (isHiddenChange && !this.options.accepted.has(path)) addPath(this.suspects, path);
      if (facts.stamp === '') this.options.onUnsure(path);
      place(Object.assign(facts, { name: found.name, chunks }));
    });
  }

  /** What could not be read keeps its last good version, so that pruning does not take that away. */
  #skip(path: string, { cause, reason }: Skip, previous: Entry | undefined, place: Place): void {
    this.options.onUnsure(path);
    if (++this.skippedCount <= LISTED_PATHS_MAX) this.skipped.push({ path, reason });
    if (cause !== 'special') this.unreadCount++;
    place(cause === 'special' ? undefined : previous);
  }

  #hasAll(chunks: readonly ChunkRef[]): boolean {
    return chunks.every(({ id }) => this.store.has(id));
  }

  #openFolder(
    path: string,
    own: FolderBuilder['own'],
    previous: FolderEntry | undefined,
    place: Place,
  ): void {
    const same = this.options.unchanged.get(path);
    if (same) {
      this.store.vault.job.advance(same.size, same.fileCount);
      return place({ ...same, name: own.name, ...attributesOf(own) });
    }
    const onWhole = (folder: FolderBuilder) => {
      const underWay = this.#closeFolder(folder)
        .catch((error: unknown) => void (this.#failure ??= { error }))
        .finally(() => this.#listingsUnderWay.delete(underWay));
      this.#listingsUnderWay.add(underWay);
    };
    this.#folders.set(path, new FolderBuilder(path, own, previous, place, onWhole));
  }

  async #closeFolder(folder: FolderBuilder): Promise<void> {
    const { own, previous, previousBytes, size, fileCount } = folder;
    const listing = await folder.listing();
    const isUnchanged =
      previous &&
      previousBytes?.length &&
      equalBytes(listing, previousBytes) &&
      this.#hasAll(previous.chunks);
    const chunks = isUnchanged ? previous.chunks : await this.#storeListing(listing);
    folder.place({ type: 'folder', name: own.name, ...attributesOf(own), size, fileCount, chunks });
  }
}
