import { dirname, join, posix, resolve } from 'node:path';
import { randomHex } from '../platform/bytes.js';
import { forEachConcurrently } from '../platform/concurrency.js';
import { reasonOf, ShardkeepError, systemCode, type ErrorCode } from '../platform/errors.js';
import {
  isKey,
  objectNotFound,
  requireKey,
  requirePrefix,
  skipBytes,
  type Space,
  type StorageBackend,
  type StoredObject,
} from './backend.js';
import { systemDisk, type Disk, type DiskFile } from './disk.js';
import { Quota } from './quota.js';

export interface LocalFileBackendOptions {
  /** Writes that would take the folder past this size fail with `full`. */
  quotaBytes?: number;
  /** @internal */
  disk?: Disk;
}

/** What an interrupted write leaves behind: the key, a random part, and `.tmp`. */
export const TEMPORARY_SUFFIX = /\.[0-9a-f]{12}\.tmp$/;

const STATS_AT_ONCE = 16;

const ERROR_CODES: Record<string, ErrorCode> = {
  ENOSPC: 'full',
  EDQUOT: 'full',
  EFBIG: 'full',
  EROFS: 'read-only',
  EACCES: 'access-denied',
  EPERM: 'access-denied',
  EIO: 'io',
  EBADMSG: 'io',
  EUCLEAN: 'io',
  EISDIR: 'io',
};

const isAbsent = (error: unknown) => ['ENOENT', 'ENOTDIR'].includes(systemCode(error) ?? '');

/** A file whose inode cannot be read is listed as empty: one damaged object, not a lost disk. */
function asEmptyFile(error: unknown) {
  if (ERROR_CODES[systemCode(error) ?? ''] !== 'io') throw error;
  return { size: 0, isFile: () => true, isDirectory: () => false };
}

async function syncWhereSupported(file: DiskFile): Promise<void> {
  try {
    await file.sync();
  } catch (error) {
    // Some SMB servers and FUSE file systems reject fsync, and there is no other way to flush them.
    const unsupported = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'ENOTTY', 'EPERM', 'EBADF'];
    if (!unsupported.includes(systemCode(error) ?? '')) throw error;
  }
}

/**
 * Keeps each object as a file below a folder. The folder itself is never made on the way: where it
 * is absent, a disk has been unplugged, and every call fails with `offline`.
 */
export class LocalFileBackend implements StorageBackend {
  readonly root: string;
  readonly #disk: Disk;
  readonly #quota: Quota | undefined;
  readonly #foldersInMaking = new Map<string, Promise<void>>();

  constructor(root: string, options: LocalFileBackendOptions = {}) {
    const { quotaBytes, disk = systemDisk } = options;
    this.root = resolve(root);
    this.#disk = disk;
    this.#quota = quotaBytes === undefined ? undefined : new Quota(this, quotaBytes);
  }

  /** Makes the folder, and those above it, if they are not there. */
  create(): Promise<void> {
    return this.#translate(() => this.#makeFolder(this.root, undefined));
  }

  async read(key: string, offset: number, targets: readonly Uint8Array[]): Promise<number> {
    const path = this.#pathOf(key);
    return this.#translate(async () => {
      const file = await this.#unlessAbsent(this.#disk.open(path, 'r'));
      if (!file) throw objectNotFound(key);
      try {
        let total = 0;
        for (let rest = skipBytes(targets, 0); rest.length > 0;) {
          const { bytesRead } = await file.readv(rest, offset + total);
          if (bytesRead === 0) break;
          total += bytesRead;
          rest = skipBytes(rest, bytesRead);
        }
        return total;
      } finally {
        await file.close();
      }
    });
  }

  async write(key: string, parts: readonly Uint8Array[]): Promise<void> {
    const path = this.#pathOf(key);
    const write = () => this.#translate(() => this.#writeDurably(path, parts));
    return this.#quota ? this.#quota.admit(key, parts, write) : write();
  }

  async list(prefix: string): Promise<StoredObject[]> {
    requirePrefix(prefix);
    return this.#translate(async () => {
      const objects: StoredObject[] = [];
      for (const prefixes = [prefix]; prefixes.length > 0;) {
        const folder = prefixes.pop()!;
        const names = await this.#unlessAbsent(this.#disk.readdir(join(this.root, folder)));
        const keys = (names ?? []).map((name) => folder + name).filter(isKey);
        await forEachConcurrently(keys, STATS_AT_ONCE, async (key) => {
          const stats = await this.#unlessAbsent(this.#disk.lstat(join(this.root, key))).catch(
            asEmptyFile,
          );
          if (stats?.isDirectory()) prefixes.push(`${key}/`);
          else if (stats?.isFile()) objects.push({ key, size: stats.size });
        });
      }
      return objects;
    });
  }

  async remove(key: string): Promise<void> {
    const path = this.#pathOf(key);
    await this.#translate(() => this.#unlessAbsent(this.#disk.unlink(path)));
    this.#quota?.forget(key);
  }

  async space(): Promise<Space> {
    const { bsize, blocks, bavail } = await this.#translate(() => this.#disk.statfs(this.root));
    // Some network file systems answer with zeros instead of saying that they do not know.
    const space = blocks > 0 ? { totalBytes: bsize * blocks, freeBytes: bsize * bavail } : {};
    return this.#quota?.limit(space) ?? space;
  }

  async flush(prefix: string): Promise<void> {
    const folders = new Set<string>();
    for (const { key } of await this.list(prefix)) {
      for (let folder = key; folder !== '.';) folders.add((folder = posix.dirname(folder)));
    }
    for (const folder of folders) {
      await this.#translate(() => this.#syncFolder(join(this.root, folder)));
    }
  }

  /** Removes the empty folders at and below a prefix, which objects leave behind. */
  async removeEmptyFolders(prefix: string): Promise<void> {
    const folder = join(this.root, prefix);
    for (const name of await this.#disk.readdir(folder).catch(() => [])) {
      if (isKey(name)) await this.removeEmptyFolders(`${prefix}${name}/`);
    }
    await this.#disk.rmdir(folder).catch(() => undefined);
  }

  #pathOf(key: string): string {
    requireKey(key);
    return join(this.root, key);
  }

  async #writeDurably(path: string, parts: readonly Uint8Array[]): Promise<void> {
    const temporary = `${path}.${randomHex(6)}.tmp`;
    const file = await this.#createFile(temporary);
    try {
      try {
        let position = 0;
        for (let rest = skipBytes(parts, 0); rest.length > 0;) {
          const { bytesWritten } = await file.writev(rest, position);
          position += bytesWritten;
          rest = skipBytes(rest, bytesWritten);
        }
        await syncWhereSupported(file);
      } finally {
        await file.close();
      }
      await this.#disk.rename(temporary, path);
    } catch (error) {
      await this.#disk.unlink(temporary).catch(() => undefined);
      throw error;
    }
    await this.#syncFolder(dirname(path));
    // Another write may have made a folder on the way and not have flushed it yet.
    await Promise.all(this.#foldersInMaking.values());
  }

  async #createFile(path: string): Promise<DiskFile> {
    try {
      return await this.#disk.open(path, 'wx');
    } catch (error) {
      if (systemCode(error) !== 'ENOENT') throw error;
      await this.#makeFolder(dirname(path), this.root);
      return this.#disk.open(path, 'wx');
    }
  }

  /** Makes a folder and its parents durably, stopping short of `existing`. */
  async #makeFolder(folder: string, existing: string | undefined): Promise<void> {
    if (folder === existing) return;
    let making = this.#foldersInMaking.get(folder);
    if (!making) {
      making = this.#makeAndSync(folder, existing).finally(() =>
        this.#foldersInMaking.delete(folder),
      );
      this.#foldersInMaking.set(folder, making);
    }
    return making;
  }

  async #makeAndSync(folder: string, existing: string | undefined): Promise<void> {
    const make = () =>
      this.#disk.mkdir(folder).catch((error: unknown) => {
        if (systemCode(error) !== 'EEXIST') throw error;
      });
    try {
      await make();
    } catch (error) {
      if (systemCode(error) !== 'ENOENT' || dirname(folder) === folder) throw error;
      await this.#makeFolder(dirname(folder), existing);
      await make();
    }
    await this.#syncFolder(dirname(folder));
  }

  async #syncFolder(path: string): Promise<void> {
    // Windows cannot open a folder, and journals a rename by itself.
    if (process.platform === 'win32') return;
    const folder = await this.#disk.open(path, 'r');
    try {
      await syncWhereSupported(folder);
    } finally {
      await folder.close();
    }
  }

  /** Undefined for something that is absent while the root is still there. */
  async #unlessAbsent<T>(call: Promise<T>): Promise<T | undefined> {
    try {
      return await call;
    } catch (error) {
      if (!isAbsent(error)) throw error;
      await this.#disk.lstat(this.root);
      return undefined;
    }
  }

  async #translate<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const system = systemCode(error);
      if (!system) throw error;
      const message = `${this.root} cannot be used: ${reasonOf(error)}.`;
      throw new ShardkeepError(ERROR_CODES[system] ?? 'offline', message, { cause: error });
    }
  }
}
