import type { Command } from 'commander';
import { addCommand, SNAPSHOT_FLAG } from '../help.js';
import type { Host } from '../host.js';
import { entryLines } from '../views/paths.js';

export function addFind(program: Command, host: Host): void {
  addCommand(program, 'find <vault> <words...>', {
    summary: 'search a snapshot by name',
    description: 'Lists the files and folders whose path holds every word, in any letter case.',
    examples: ['find Photos summer .jpg'],
  })
    .option(...SNAPSHOT_FLAG)
    .action(
      host.action(async (vault: string, words: string[], { snapshot }: { snapshot?: string }) => {
        const search = { vault, snapshot, query: words.join(' '), limit: Number.MAX_SAFE_INTEGER };
        const { entries } = await host.call('searchFiles', search);
        return {
          json: entries,
          text: entries.length > 0 ? entryLines(entries, 'path') : ['No name matches.'],
        };
      }),
    );
}
