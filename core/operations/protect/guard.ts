// An unmounted disk looks like a missing or empty folder. A snapshot of that would, in time, push
// the good ones out.
import { reasonOf, ShardkeepError, systemCode } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import { count } from '../../platform/wording.js';
import type { Attributes, FolderEntry } from '../../vault/listing.js';
import { attributesFrom } from '../../workers/files/stats.js';

/** In a folder smaller than this, losing most of the files is ordinary tidying. */
const FILES_WORTH_GUARDING = 10;

/** `none` lets anything through, and `strict` is for runs that nobody is watching. */
export type Guard = 'none' | 'normal' | 'strict';

function refusal(folder: string, problem: string): ShardkeepError {
  return new ShardkeepError(
    'source-guard',
    `${folder} ${problem}, so no snapshot was taken. If it is on a disk that is not mounted, mount it. If this is as it should be, protect it with --force.`,
  );
}

/** Before any work. Returns the folder's own attributes. */
export async function guardSource(folder: string, guard: Guard): Promise<Attributes> {
  try {
    const stats = await fs.promises.stat(folder, { bigint: true });
    if (!stats.isDirectory()) {
      throw new ShardkeepError(
        'invalid-argument',
        `${folder} is not a folder. Protect the folder that it is in.`,
      );
    }
    const listing = await fs.promises.opendir(folder);
    const first = await listing.read().finally(() => listing.close());
    if (!first && guard !== 'none') throw refusal(folder, 'is empty');
    return attributesFrom(stats);
  } catch (error) {
    if (!systemCode(error)) throw error;
    if (systemCode(error) !== 'ENOENT')
      throw new ShardkeepError('io', `${folder} cannot be read: ${reasonOf(error)}.`);
    throw new ShardkeepError(
      'source-guard',
      `${folder} does not exist, so no snapshot was taken. If it is on a disk that is not mounted, mount it.`,
    );
  }
}

/** Before the commit. */
export function guardSnapshot(
  folder: string,
  guard: Guard,
  now: FolderEntry,
  before: FolderEntry | undefined,
): void {
  if (guard === 'none' || !before) return;
  if (now.fileCount === 0 && before.fileCount > 0) throw refusal(folder, 'has no files left');
  if (
    guard === 'strict' &&
    before.fileCount >= FILES_WORTH_GUARDING &&
    now.fileCount < before.fileCount / 2
  ) {
    throw refusal(folder, `has gone from ${count(before.fileCount, 'file')} to ${now.fileCount}`);
  }
}
