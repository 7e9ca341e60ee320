import type { BigIntStats, Stats } from 'node:fs';
import { fs } from '../../platform/fs.js';
import type { Attributes, FileFacts } from '../../vault/listing.js';
import { atPath } from './paths.js';

const NANOSECONDS = 1_000_000_000n;
const SECTOR_BYTES = 512;
const PAGE_BYTES = 4096;

export function lstatIfThere(path: string): BigIntStats | undefined {
  return atPath(path, (at) => fs.lstatSync(at, { bigint: true, throwIfNoEntry: false }));
}

export function attributesFrom({ mode, uid, gid, mtimeNs }: BigIntStats): Attributes {
  // Division rounds towards zero, which before 1970 is upwards.
  const nanoseconds = ((mtimeNs % NANOSECONDS) + NANOSECONDS) % NANOSECONDS;
  return {
    mode: Number(mode) & 0o7777,
    uid: Number(uid) >>> 0,
    gid: Number(gid) >>> 0,
    seconds: Number((mtimeNs - nanoseconds) / NANOSECONDS),
    nanoseconds: Number(nanoseconds),
  };
}

/** The same for every path to one file or folder. */
export function identityOf({ dev, ino }: BigIntStats | Stats): string {
  return `${dev}:${ino}`;
}

export function fileFactsFrom(stats: BigIntStats): FileFacts {
  const { mode, uid, gid, seconds, nanoseconds } = attributesFrom(stats);
  const size = Number(stats.size);
  return {
    type: 'file',
    mode,
    uid,
    gid,
    seconds,
    nanoseconds,
    size,
    sparse: Number(stats.blocks) * SECTOR_BYTES + PAGE_BYTES <= size,
    // Programs can put the modification time back, but not the change time.
    stamp: `${stats.ctimeNs}:${stats.ino}`,
    linkGroup: stats.nlink > 1n && stats.ino !== 0n ? identityOf(stats) : '',
  };
}
