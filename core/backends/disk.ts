import { fs } from '../platform/fs.js';
import { writePastCache } from './direct-write.js';

export interface DiskFile {
  readv(buffers: Uint8Array[], position: number): Promise<{ bytesRead: number }>;
  writev(buffers: Uint8Array[], position: number): Promise<{ bytesWritten: number }>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** The calls that a local backend makes, so that tests can put a disk that loses power under it. */
export interface Disk {
  open(path: string, flags: 'r' | 'wx'): Promise<DiskFile>;
  rename(from: string, to: string): Promise<void>;
  unlink(path: string): Promise<void>;
  mkdir(path: string): Promise<unknown>;
  rmdir(path: string): Promise<void>;
  readdir(path: string): Promise<string[]>;
  lstat(path: string): Promise<{ size: number; isFile(): boolean; isDirectory(): boolean }>;
  statfs(path: string): Promise<{ bsize: number; blocks: number; bavail: number }>;
}

export const systemDisk: Disk = {
  ...fs.promises,
  async open(path, flags) {
    const file = await fs.promises.open(path, flags);
    return {
      readv: (buffers, position) => file.readv(buffers, position),
      writev: (buffers, position) => writePastCache(file, path, buffers, position),
      sync: () => file.sync(),
      close: () => file.close(),
    };
  },
};
