// Shards are written once and not read for weeks. Going past the page cache saves the system a copy
// into fresh pages, leaves the user's own files cached, and makes reading back a test of the disk.
import type { FileHandle } from 'node:fs/promises';
import { KIB } from '../platform/bytes.js';
import { systemCode } from '../platform/errors.js';
import { fs } from '../platform/fs.js';

const PAGE_BYTES = 4 * KIB;
const WORTHWHILE_BYTES = 512 * KIB;

/** A slab is WebAssembly's shared memory, the only kind in JavaScript that is sure to start at a page. */
function canGoDirectly(part: Uint8Array, position: number): boolean {
  return (
    part.length >= WORTHWHILE_BYTES &&
    part.buffer instanceof SharedArrayBuffer &&
    part.byteOffset % PAGE_BYTES === 0 &&
    position % PAGE_BYTES === 0
  );
}

/** Writes the part's whole pages. Gives 0 where the file system does not allow it. */
async function writeDirectly(path: string, part: Uint8Array, position: number): Promise<number> {
  const { O_DIRECT, O_WRONLY } = fs.constants;
  const file = await fs.promises.open(path, O_WRONLY | O_DIRECT).catch(() => undefined);
  if (!file) return 0;
  try {
    const length = part.length - (part.length % PAGE_BYTES);
    return (await file.write(part, 0, length, position)).bytesWritten;
  } catch (error) {
    // Some file systems take the flag, and then refuse the write.
    if (systemCode(error) !== 'EINVAL') throw error;
    return 0;
  } finally {
    await file.close();
  }
}

/**
 * `writev` for a file that is open at `path`, which sends a large part from its memory straight to
 * the disk where it can. It stops short before and after such a part, so the caller must go on.
 */
export async function writePastCache(
  file: FileHandle,
  path: string,
  parts: Uint8Array[],
  position: number,
): Promise<{ bytesWritten: number }> {
  let end = position;
  const direct = fs.constants.O_DIRECT
    ? parts.findIndex((part) => canGoDirectly(part, (end += part.length) - part.length))
    : -1;
  if (direct > 0) return file.writev(parts.slice(0, direct), position);
  const bytesWritten = direct === 0 ? await writeDirectly(path, parts[0]!, position) : 0;
  return bytesWritten > 0 ? { bytesWritten } : file.writev(parts, position);
}
