// Bugs put in on purpose, below the engine, to show that the simulator would notice them.
import { scatter, type StorageBackend } from '../../core/backends/backend.js';
import type { DiskCall } from './machine-room.js';

export const SABOTAGES = [
  'no-file-fsync',
  'no-folder-fsync',
  'record-before-packs',
  'delete-before-successor',
] as const;
export type Sabotage = (typeof SABOTAGES)[number];

export function isDropped(call: DiskCall, sabotage: Sabotage | undefined): boolean {
  return (
    (call === 'sync-file' && sabotage === 'no-file-fsync') ||
    (call === 'sync-folder' && sabotage === 'no-folder-fsync')
  );
}

/** Holds shards back, as if stored, until the step that should have come after them is done. */
export function reorder(backend: StorageBackend, sabotage: Sabotage | undefined): StorageBackend {
  if (sabotage !== 'record-before-packs' && sabotage !== 'delete-before-successor') return backend;
  const held = new Map<string, Buffer>();
  const release = async () => {
    for (const [key, bytes] of held) await backend.write(key, [bytes]);
    held.clear();
  };
  return {
    list: (prefix) => backend.list(prefix),
    space: () => backend.space(),
    flush: (prefix) => backend.flush!(prefix),
    read: async (key, offset, targets) =>
      held.has(key)
        ? scatter(held.get(key)!.subarray(offset), targets)
        : backend.read(key, offset, targets),
    async write(key, parts) {
      if (key.startsWith('shards/')) return void held.set(key, Buffer.concat(parts));
      const isCommit = key.includes('/snapshot/');
      if (isCommit === (sabotage === 'delete-before-successor')) await release();
      await backend.write(key, parts);
    },
    async remove(key) {
      if (key.startsWith('locks/')) await release();
      await backend.remove(key);
    },
  };
}
