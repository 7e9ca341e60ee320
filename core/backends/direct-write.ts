// Shards are written once and not read for weeks. Going past the page cache saves the system a copy
// into fresh pages, leaves the user's own files cached, and makes reading back a test of the disk.
import { copyInto, KIB, MIB, totalLength } from '../platform/bytes.js';
import { range } from '../platform/collections.js';
import { systemCode } from '../platform/errors.js';
import { fs } from '../platform/fs.js';
import { skipBytes } from './backend.js';

const ALIGNMENT = 4 * KIB;
const WORTHWHILE_BYTES = MIB;
const STAGE_BYTES = MIB;
const STAGE_COUNT = 16;
const WASM_PAGE_BYTES = 64 * KIB;

let freeStages: Buffer[] | undefined;

/** WebAssembly's is the only memory in JavaScript that is sure to start at a page. */
function createStages(): Buffer[] {
  const { buffer } = new WebAssembly.Memory({
    initial: (STAGE_COUNT * STAGE_BYTES) / WASM_PAGE_BYTES,
  });
  return range(STAGE_COUNT).map((stage) => Buffer.from(buffer, stage * STAGE_BYTES, STAGE_BYTES));
}

function gather(stage: Buffer, parts: readonly Uint8Array[]): void {
  let filled = 0;
  for (const part of parts) {
    const piece = part.subarray(0, stage.length - filled);
    copyInto(stage, filled, piece);
    filled += piece.length;
  }
}

/**
 * Writes as many whole pages as it can from the start of the parts to the start of an existing file,
 * and returns how many bytes that was. It is 0 where that is not possible or not worthwhile. The
 * caller writes the rest in the usual way, and flushes.
 */
export async function writeDirectly(path: string, parts: readonly Uint8Array[]): Promise<number> {
  const { O_DIRECT, O_WRONLY } = fs.constants;
  const length = Math.floor(totalLength(parts) / ALIGNMENT) * ALIGNMENT;
  if (!O_DIRECT || length < WORTHWHILE_BYTES) return 0;
  // Never waited for, or a hanging share that held them all would stop the other destinations.
  const stage = (freeStages ??= createStages()).pop();
  if (!stage) return 0;
  let written = 0;
  try {
    const file = await fs.promises.open(path, O_WRONLY | O_DIRECT).catch(() => undefined);
    try {
      while (file && written < length) {
        const piece = stage.subarray(0, Math.min(STAGE_BYTES, length - written));
        gather(piece, skipBytes(parts, written));
        const { bytesWritten } = await file.write(piece, 0, piece.length, written);
        written += bytesWritten;
        if (bytesWritten < piece.length) break;
      }
    } finally {
      await file?.close();
    }
  } catch (error) {
    // Some file systems take the flag, and then refuse the write.
    if (systemCode(error) !== 'EINVAL') throw error;
  } finally {
    freeStages.push(stage);
  }
  return written;
}
