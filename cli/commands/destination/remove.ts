import type { Command } from 'commander';
import { exitCodeOfStatus, worstOf } from '../../exit-codes.js';
import { addCommand } from '../../help.js';
import type { Host } from '../../host.js';
import { withConsent } from '../../secrets.js';
import { paragraphs } from '../../terminal/prose.js';
import { verdictLines } from '../../views/status.js';

export function addRemove(parent: Command, host: Host): void {
  addCommand(parent, 'remove <name>', {
    summary: 'move its shards to the others, and forget it',
    description:
      'Moves the shards of a destination to the others, then forgets it. It refuses if that would lose data.',
    examples: ['destination remove usb'],
  })
    .option('--no-passphrase', 'go on even if a provider could then read a vault')
    .action(
      host.action(async (destination: string, { passphrase }: { passphrase: boolean }) => {
        const withoutPassphrase = !passphrase || undefined;
        const result = await withConsent(
          host,
          (consent) =>
            host.run({ kind: 'removeDestination', destination, withoutPassphrase, ...consent }),
          () => false,
        );
        return {
          json: result,
          text: paragraphs([`Removed ${result.name}.`], ...result.statuses.map(verdictLines)),
          exitCode: worstOf(result.statuses.map(exitCodeOfStatus)),
        };
      }),
    );
}
