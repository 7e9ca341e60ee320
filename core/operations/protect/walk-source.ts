import type { WorkerPool } from '../../workers/pool.js';
import type { FolderBatch, WalkOptions } from '../../workers/tasks/walk.js';

/** The folder's entries, a few thousand at a time. The next are fetched while these are used. */
export async function* walkSource(
  pool: WorkerPool,
  options: WalkOptions,
): AsyncGenerator<FolderBatch[]> {
  const walk = await pool.run('startWalk', options);
  const fetchPage = () => {
    const page = pool.run('continueWalk', walk);
    // A failure is met where the page is awaited, which may be a while later.
    page.catch(() => undefined);
    return page;
  };
  try {
    for (let next = fetchPage(), page; (page = await next).length > 0;) {
      next = fetchPage();
      yield page;
    }
  } finally {
    await pool.run('endWalk', walk);
  }
}

/** How much there is to protect, without reading any file. Stops early once `isWanted` says no. */
export async function measureSource(pool: WorkerPool, options: WalkOptions, isWanted = () => true) {
  const total = { files: 0, bytes: 0 };
  for await (const page of walkSource(pool, options)) {
    if (!isWanted()) break;
    for (const entry of page.flatMap(({ entries }) => entries)) {
      if (entry.type === 'file') total.bytes += entry.size;
      if (entry.type === 'file' || entry.type === 'symlink') total.files++;
    }
  }
  return total;
}
