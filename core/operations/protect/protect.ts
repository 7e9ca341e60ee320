import { SECOND_MS } from '../../platform/clock.js';
import { rootOf } from '../../vault/history.js';
import type { WalkOptions } from '../../workers/tasks/walk.js';
import { ChunkStore } from '../packs/chunk-store.js';
import type { ProtectResult } from '../results.js';
import { restoreReserves } from '../session/small-objects.js';
import type { Vault } from '../session/vault.js';
import { describeSnapshot } from '../snapshots.js';
import { commitSnapshot, completeLeftovers, requireEnoughDestinations } from './commit-snapshot.js';
import { guardSnapshot, guardSource, type Guard } from './guard.js';
import { TreeStorer } from './store-tree.js';
import { measureSource } from './walk-source.js';

/** The walk runs only a little ahead of the reading, so a long run needs another to tell its size. */
const MEASURE_AFTER_MS = 5 * SECOND_MS;
/** A snapshot's record stays small whatever happened. */
const SUSPECT_PATHS_MAX = 100;

export interface ProtectOptions {
  folder: string;
  guard: Guard;
  leftOut: WalkOptions['leftOut'];
  /** Hidden changes in these files are the user's own, so they are read and not flagged. */
  accepted?: ReadonlySet<string>;
}

async function storeFolder(
  store: ChunkStore,
  { folder, guard, leftOut, accepted = new Set() }: ProtectOptions,
) {
  const { job, history, settings } = store.vault;
  const attributes = await guardSource(folder, guard);
  const source = { root: folder, excludes: settings.excludes, leftOut };
  const previous = history.latest && rootOf(history.latest);
  const tree = new TreeStorer(store, source, accepted);

  let walking = true;
  let measuring: Promise<unknown> | undefined;
  const timer = setTimeout(() => {
    measuring = measureSource(job.pool, source, () => walking).then(
      ({ bytes }) => walking && job.setTotal(bytes),
      () => undefined,
    );
  }, MEASURE_AFTER_MS);
  try {
    const root = await tree.run(attributes, previous, () => {
      walking = false;
      job.setTotal(tree.bytesFound);
    });
    guardSnapshot(folder, guard, root, previous);
    return { tree, root };
  } finally {
    walking = false;
    clearTimeout(timer);
    await measuring;
  }
}

/** Takes a snapshot. The vault must be locked, with its chunks loaded, and prepared to write. */
export async function protect(
  vault: Vault,
  options: ProtectOptions,
): Promise<Omit<ProtectResult, 'status'>> {
  requireEnoughDestinations(vault);
  await restoreReserves(vault);
  await completeLeftovers(vault);

  vault.job.beginPhase('protecting');
  const store = new ChunkStore(vault);
  const { tree, root } = await store.run(() => storeFolder(store, options));
  const { count, paths } = tree.suspects;
  const earlier = vault.history.latest?.id;
  const { snapshot, indexBytes } = await commitSnapshot(vault, root, {
    unreadCount: tree.unreadCount,
    suspects:
      earlier && count > 0 ? { count, paths: paths.slice(0, SUSPECT_PATHS_MAX), earlier } : null,
  });
  return {
    snapshot: describeSnapshot(snapshot),
    filesRead: tree.reader.filesRead,
    bytesRead: tree.reader.bytesRead,
    bytesStored: store.sink.bytesStored + indexBytes,
    skippedCount: tree.skippedCount,
    skipped: tree.skipped,
    notes: tree.notes,
  };
}
