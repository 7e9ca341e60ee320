import type { Command } from 'commander';
import { exitCodeOfStatus } from '../exit-codes.js';
import { addCommand } from '../help.js';
import type { Host } from '../host.js';
import { paragraphs } from '../terminal/prose.js';
import { verdictLines } from '../views/status.js';

export function addAccept(program: Command, host: Host): void {
  addCommand(program, 'accept <vault>', {
    summary: 'accept files that changed by themselves',
    description:
      'Says that the folder is right as it is now, after a file changed while its size and time did not, or after the history forked. Until then the other versions are never pruned. Restore what you need from them first.',
    examples: ['accept Photos'],
  }).action(
    host.action(async (vault: string) => {
      const result = await host.run({ kind: 'accept', vault });
      return {
        json: result,
        text: paragraphs(['The folder is accepted as it is now.'], verdictLines(result.status)),
        exitCode: exitCodeOfStatus(result.status),
      };
    }),
  );
}
