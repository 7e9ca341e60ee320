import type { BigIntStats } from 'node:fs';
import type { Kernel } from '../../coding/kernel.js';
import { fs } from '../../platform/fs.js';
import { CHUNK_BYTES_MAX } from '../../vault/limits.js';
import { sameVersion, type FileFacts } from '../../vault/listing.js';
import { readFully, withOpenFile } from '../files/paths.js';
import { fileFactsFrom } from '../files/stats.js';
import { cutAndName, type PlacedChunk } from './chunks.js';
import { skipFor, type Skip } from './walk.js';

export interface FilePiece {
  path: string;
  offset: number;
}

export type PieceOutcome =
  /** `settled` is false when a later edit might leave the file's stamp as it is. */
  | { facts: FileFacts; settled: boolean; chunks: PlacedChunk[] }
  | { skip: Skip }
  | 'changed'
  | 'no-room';

/** File times advance in steps: a clock tick on most systems, two seconds on FAT. */
const TICK_MS = 20;
const COARSE_TICK_MS = 2100;

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** An edit within the same step as the last would go unseen, so a short step is waited out. */
function settle({ ctimeMs, ctimeNs }: BigIntStats): boolean {
  const age = Date.now() - Number(ctimeMs);
  if (ctimeNs % 10_000_000n === 0n) return Math.abs(age) > COARSE_TICK_MS;
  if (age > -TICK_MS && age < TICK_MS) Atomics.wait(sleeper, 0, 0, TICK_MS - age);
  return true;
}

/** Reads pieces of files into the window, one after another, and cuts and names their chunks. */
export function readFiles(
  { namingKey, pieces }: { namingKey: string; pieces: FilePiece[] },
  window: Kernel,
): PieceOutcome[] {
  let start = 0;
  const readPiece = (file: number, offset: number): PieceOutcome => {
    const before = fs.fstatSync(file, { bigint: true });
    if (!before.isFile()) return 'changed';
    const facts = fileFactsFrom(before);
    const left = Math.max(0, facts.size - offset);
    const length = Math.min(left, window.bytes.length - start);
    if (length < Math.min(left, CHUNK_BYTES_MAX)) return 'no-room';

    const settled = settle(before);
    const span = { start, end: start + length };
    const read = readFully(file, window.bytes.subarray(span.start, span.end), offset);
    const after = fileFactsFrom(fs.fstatSync(file, { bigint: true }));
    if (read < length || !sameVersion(facts, after)) return 'changed';
    start = span.end;
    return { facts, settled, chunks: cutAndName(namingKey, window, span, length === left) };
  };
  return pieces.map(({ path, offset }) => {
    try {
      return withOpenFile(path, fs.constants.O_RDONLY, (file) => readPiece(file, offset));
    } catch (error) {
      return { skip: skipFor(error) };
    }
  });
}
