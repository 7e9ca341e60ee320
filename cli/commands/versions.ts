import type { Command } from 'commander';
import { ShardkeepError } from '../../core/platform/errors.js';
import { formatBytes } from '../../core/platform/wording.js';
import { addCommand } from '../help.js';
import type { Host } from '../host.js';
import { table } from '../terminal/table.js';
import { formatTime } from '../terminal/times.js';

export function addVersions(program: Command, host: Host): void {
  addCommand(program, 'versions <vault> <path>', {
    summary: 'list the versions of a file',
    description:
      'Lists each version of a file, newest first, with the newest snapshot that holds it. It also finds a file that has since been deleted.',
    examples: ['versions Photos 2024/notes.txt'],
  }).action(
    host.action(async (vault: string, path: string) => {
      const versions = await host.call('fileVersions', { vault, path });
      if (versions.length === 0)
        throw new ShardkeepError('not-found', `No snapshot of ${vault} holds "${path}".`);
      const rows = versions.map(({ snapshot, since, entry }) => [
        snapshot.id.slice(0, 8),
        formatTime(entry.modifiedAt),
        formatBytes(entry.size),
        formatTime(since.time),
      ]);
      return { json: versions, text: table(['Snapshot', 'Modified', 'Size', 'Since'], rows, [2]) };
    }),
  );
}
