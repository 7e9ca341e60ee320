// Takes every source of chance away from this process, so that one seed is one run. The product's
// code is not changed: it meets Node's own modules, with these calls replaced.
import crypto from 'node:crypto';
import fs from 'node:fs';
import type { Dice } from './dice.js';

export const environment = {
  dice: undefined as Dice | undefined,
  /** While set, the process is dead, and nothing that it does reaches its home folder. */
  killed: false,
  /** The number of the last edit to each source file, by inode. It stands in for the change time. */
  edits: new Map<bigint, number>(),
};

/** Runs at once, so that the order of events never depends on the system's thread pool. */
function inline<Call extends (...args: any[]) => unknown>(call: Call, writes = false) {
  return async (...args: Parameters<Call>) => {
    if (writes && environment.killed) throw new Error('killed');
    return call(...args);
  };
}

function openInline(path: string, flags = 'r', mode?: number) {
  const fd = fs.openSync(path, flags, mode);
  return {
    fd,
    read: inline((buffer: Buffer, offset: number, length: number, position: number) => ({
      buffer,
      bytesRead: fs.readSync(fd, buffer, offset, length, position),
    })),
    sync: async () => undefined,
    close: inline(() => fs.closeSync(fd)),
  };
}

function writeInline(
  file: string | { fd: number },
  contents: string | (string | Uint8Array)[],
  options?: object,
) {
  if (typeof file === 'string') return fs.writeFileSync(file, contents as string, options);
  for (const part of [contents].flat()) fs.writeFileSync(file.fd, part);
}

function withoutRealTime<Call extends (...args: any[]) => any>(call: Call): Call {
  return ((...args) => {
    const stats = call(...args);
    if (!stats) return stats;
    if (typeof stats.ino === 'number') {
      const edit = environment.edits.get(BigInt(stats.ino));
      return Object.assign(
        stats,
        stats.isFile() ? { ino: edit ?? stats.ino, ctimeMs: edit } : { mtimeMs: 0 },
      );
    }
    const edit = environment.edits.get(stats.ino);
    if (edit) Object.assign(stats, { ino: BigInt(edit), ctimeNs: BigInt(edit), ctimeMs: 0n });
    else if (!stats.isFile()) stats.mtimeNs = 0n;
    return stats;
  }) as Call;
}

export function makeDeterministic(): void {
  crypto.randomFillSync = ((buffer: Buffer) => {
    environment.dice!.bytes(buffer.length).copy(buffer);
    return buffer;
  }) as never;
  const stat = withoutRealTime(fs.statSync);
  Object.assign(fs, {
    lstatSync: withoutRealTime(fs.lstatSync),
    fstatSync: withoutRealTime(fs.fstatSync),
  });
  Object.assign(fs.promises, {
    open: inline(openInline),
    readFile: inline(fs.readFileSync),
    readdir: inline(fs.readdirSync),
    realpath: inline(fs.realpathSync.native),
    stat: inline(stat),
    lstat: inline(fs.lstatSync),
    statfs: inline(fs.statfsSync),
    mkdir: inline(fs.mkdirSync),
    writeFile: inline(writeInline, true),
    rename: inline(fs.renameSync, true),
    // A dead process's lock on a file of its home is told by its process id, which here lives on.
    unlink: inline((path: string) => {
      if (environment.killed && !path.endsWith('.lock')) throw new Error('killed');
      fs.unlinkSync(path);
    }),
    rm: inline(fs.rmSync),
  });
}
