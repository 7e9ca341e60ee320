import { dirname } from 'node:path';
import { randomHex } from './bytes.js';
import { reasonOf, ShardkeepError, systemCode } from './errors.js';
import { fs } from './fs.js';

/** Undefined where it is absent or unreadable: local state can be rebuilt, or has a second copy. */
export function readStateFile(path: string): Promise<Buffer | undefined> {
  // Never synchronous: noting the time of access waits for a journal that is busy with shards.
  return fs.promises.readFile(path).catch((error: unknown) => {
    if (!systemCode(error)) throw error;
    return undefined;
  });
}

/** Creates something at a path, making its folder only if that turns out to be needed. */
export function inFolderOf<T>(path: string, create: () => Promise<T>): Promise<T> {
  return create().catch(async (error: unknown) => {
    if (systemCode(error) !== 'ENOENT') throw error;
    await fs.promises.mkdir(dirname(path), { recursive: true, mode: 0o700 });
    return create();
  });
}

/** Replaces a file all at once, readable by its owner alone. `durable` outlasts a power cut. */
export async function writeStateFile(
  path: string,
  contents: string | readonly (string | Uint8Array)[],
  { durable = false } = {},
): Promise<void> {
  const temporary = `${path}.${randomHex(6)}.tmp`;
  try {
    const file = await inFolderOf(path, () => fs.promises.open(temporary, 'wx', 0o600));
    try {
      await fs.promises.writeFile(file, contents);
      if (durable) await file.sync();
    } finally {
      await file.close();
    }
    await fs.promises.rename(temporary, path);
  } catch (error) {
    await fs.promises.unlink(temporary).catch(() => undefined);
    const code = systemCode(error) === 'ENOSPC' ? 'full' : 'io';
    throw new ShardkeepError(code, `${path} could not be saved: ${reasonOf(error)}.`);
  }
}

/** For what is only a cache: a job must not fail because it could not be kept. */
export function writeCacheFile(...file: Parameters<typeof writeStateFile>): Promise<void> {
  return writeStateFile(...file).catch(() => undefined);
}
