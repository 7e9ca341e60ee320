import type { Command } from 'commander';
import type { EntryInfo } from '../../core/engine/contract/index.js';
import { addCommand, SNAPSHOT_FLAG } from '../help.js';
import type { Host } from '../host.js';
import { entryLines } from '../views/paths.js';

interface Flags {
  snapshot?: string;
  recursive?: boolean;
}

export function addLs(program: Command, host: Host): void {
  addCommand(program, 'ls <vault> [path]', {
    summary: 'list the files in a snapshot',
    description:
      'Lists a folder as it was in the latest snapshot, or in another. The path starts inside the protected folder.',
    examples: ['ls Photos', 'ls Photos 2024/Summer --snapshot 3fa1c2d4', 'ls Photos --recursive'],
  })
    .option(...SNAPSHOT_FLAG)
    .option('-R, --recursive', 'also list the folders inside')
    .action(
      host.action(async (vault: string, path: string | undefined, flags: Flags) => {
        const page = await host.call('listFolder', { vault, path, snapshot: flags.snapshot });
        const entries: EntryInfo[] = [];
        const visit = async (listed: EntryInfo[]) => {
          for (const entry of listed) {
            entries.push(entry);
            if (!flags.recursive || entry.type !== 'folder') continue;
            const inside = { vault, path: entry.path, snapshot: page.snapshot.id };
            await visit((await host.call('listFolder', inside)).entries);
          }
        };
        await visit(page.entries);
        return {
          json: { ...page, entries, total: entries.length },
          text: entryLines(entries, flags.recursive ? 'path' : 'name'),
        };
      }),
    );
}
