import type { Command } from 'commander';
import { formatBytes } from '../../../core/platform/wording.js';
import { addCommand } from '../../help.js';
import type { Host } from '../../host.js';
import { bucketKeys } from '../../secrets.js';
import { columns } from '../../terminal/table.js';
import { addLimitFlags, limitsOf, type LimitFlags } from './flags.js';

interface Flags extends LimitFlags {
  name?: string;
  storeKeys?: boolean;
}

export function addSet(parent: Command, host: Host): void {
  const command = addCommand(parent, 'set <name>', {
    summary: "show or change a destination's settings",
    description: 'Changes the settings that you give, and shows them all.',
    examples: [
      'destination set usb --name blue-usb --group home',
      'destination set cloud --quota 1T --read-budget 20G',
      'destination set cloud --store-keys',
    ],
  }).option('--name <name>', 'a new name');
  addLimitFlags(command)
    .option(
      '--store-keys',
      "try and keep a bucket's keys: asked for, unless they are in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
    )
    .action(
      host.action(async (destination: string, flags: Flags) => {
        const info = await host.call('updateDestination', {
          destination,
          name: flags.name,
          ...limitsOf(flags),
          credentials: flags.storeKeys ? await bucketKeys(host) : undefined,
        });
        const { quotaBytes, monthlyReadBytes, readThisMonthBytes } = info;
        const text = columns([
          ['Name', info.name],
          ['Place', info.location],
          ['Group', info.group],
          ['Quota', quotaBytes === null ? 'none' : formatBytes(quotaBytes)],
          [
            'Read budget',
            monthlyReadBytes === null
              ? 'none'
              : `${formatBytes(monthlyReadBytes)} a month, of which ${formatBytes(readThisMonthBytes)} is spent`,
          ],
          ...(flags.storeKeys ? [['Keys', 'stored, in a file that only you can read']] : []),
        ]);
        return { json: info, text };
      }),
    );
}
