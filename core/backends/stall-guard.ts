import { ShardkeepError } from '../platform/errors.js';
import type { Disk } from './disk.js';

/**
 * A disk whose calls fail with `timeout` instead of hanging, as a dead network share's do. The
 * system may still finish such a call later, so its buffers must never be used again.
 */
export function guardAgainstStalls(disk: Disk, root: string, stallMs: number): Disk {
  const guard = <T>(call: Promise<T>) =>
    new Promise<T>((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = `${root} gave no answer for ${Math.round(stallMs / 1000)} seconds.`;
        reject(new ShardkeepError('timeout', message));
      }, stallMs);
      call.finally(() => clearTimeout(timer)).then(resolve, reject);
    });
  return {
    async open(path, flags) {
      const file = await guard(disk.open(path, flags));
      return {
        readv: (buffers, position) => guard(file.readv(buffers, position)),
        writev: (buffers, position) => guard(file.writev(buffers, position)),
        sync: () => guard(file.sync()),
        close: () => guard(file.close()),
      };
    },
    rename: (from, to) => guard(disk.rename(from, to)),
    unlink: (path) => guard(disk.unlink(path)),
    mkdir: (path) => guard(disk.mkdir(path)),
    rmdir: (path) => guard(disk.rmdir(path)),
    readdir: (path) => guard(disk.readdir(path)),
    lstat: (path) => guard(disk.lstat(path)),
    statfs: (path) => guard(disk.statfs(path)),
  };
}
