import type { Disk } from '../../core/backends/disk.js';
import { systemError, type Volume } from './volume.js';

export const MOUNT_ROOT = '/simulated';

export type DiskCall =
  | 'open'
  | 'create'
  | 'read'
  | 'write'
  | 'sync-file'
  | 'sync-folder'
  | 'rename'
  | 'unlink'
  | 'mkdir'
  | 'list';

/** Sees each call before it happens. It may throw, or answer `skip` to make the call do nothing. */
export type Interceptor = (call: DiskCall, volume: string, path: string[]) => 'skip' | void;

/** The destinations' disks, each mounted at `/simulated/NAME`. */
export class MachineRoom {
  readonly volumes = new Map<string, Volume>();
  readonly unplugged = new Set<string>();

  online(): string[] {
    return [...this.volumes.keys()].filter((name) => !this.unplugged.has(name));
  }

  /** A copy of some of the disks, to try things on. */
  clone(names: string[]): MachineRoom {
    const room = new MachineRoom();
    for (const name of names) room.volumes.set(name, this.volumes.get(name)!.clone());
    return room;
  }

  disk(intercept: Interceptor = () => undefined): Disk {
    const reach = (call: DiskCall, location: string) => {
      const [name, ...path] = location
        .slice(MOUNT_ROOT.length + 1)
        .split('/')
        .filter(Boolean);
      const skip = intercept(call, name, path) === 'skip';
      const volume = this.unplugged.has(name) ? undefined : this.volumes.get(name);
      if (!volume) throw systemError(call === 'open' || call === 'list' ? 'ENOENT' : 'ENODEV');
      return { volume, path, skip };
    };
    const simple =
      <Method extends 'unlink' | 'mkdir' | 'rmdir' | 'readdir' | 'lstat'>(
        call: DiskCall,
        method: Method,
      ) =>
      async (location: string) => {
        const { volume, path } = reach(call, location);
        return volume[method](path) as ReturnType<Volume[Method]>;
      };
    return {
      async open(location, flags) {
        const { volume, path } = reach(flags === 'wx' ? 'create' : 'open', location);
        const file = volume.open(path, flags);
        return {
          readv: async (...call) => reach('read', location) && file.readv(...call),
          writev: async (...call) => reach('write', location) && file.writev(...call),
          sync: async () =>
            reach(flags === 'wx' ? 'sync-file' : 'sync-folder', location).skip
              ? undefined
              : file.sync(),
          close: file.close,
        };
      },
      async rename(from, to) {
        const { volume, path } = reach('rename', from);
        volume.rename(path, [...path.slice(0, -1), to.slice(to.lastIndexOf('/') + 1)]);
      },
      unlink: simple('unlink', 'unlink'),
      mkdir: simple('mkdir', 'mkdir'),
      rmdir: simple('unlink', 'rmdir'),
      readdir: simple('list', 'readdir'),
      lstat: simple('list', 'lstat'),
      statfs: async () => ({ bsize: 4096, blocks: 1e8, bavail: 1e8 }),
    };
  }
}
