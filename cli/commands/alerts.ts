import type { Command } from 'commander';
import { ShardkeepError } from '../../core/platform/errors.js';
import { exitCodeOfAlerts } from '../exit-codes.js';
import { addCommand } from '../help.js';
import type { Host } from '../host.js';
import { paragraphs, prose } from '../terminal/prose.js';
import { formatTime } from '../terminal/times.js';

async function dismiss(host: Host, wanted: string): Promise<void> {
  const { alerts } = await host.call('overview', {});
  const chosen = alerts.filter(({ id }) => wanted === 'all' || id === wanted);
  if (chosen.length === 0 && wanted !== 'all')
    throw new ShardkeepError('not-found', `There is no alert "${wanted}".`);
  for (const { id } of chosen) await host.call('dismissAlert', { id });
}

export function addAlerts(program: Command, host: Host): void {
  addCommand(program, 'alerts', {
    summary: 'show what happened while you were away',
    description:
      'Lists the alerts, newest first: damage, a destination that has been away for days, a folder that has had no snapshot for too long.',
    examples: ['alerts', 'alerts --dismiss all'],
  })
    .option('--dismiss <id>', 'stop showing this alert, or "all"')
    .action(
      host.action(async (flags: { dismiss?: string }) => {
        if (flags.dismiss !== undefined) await dismiss(host, flags.dismiss);
        const { alerts } = await host.call('overview', {});
        const blocks = alerts.map(({ id, raisedAt, message, needsAction }) => [
          { text: `${formatTime(raisedAt)}  ${id}`, tone: 'faint' as const },
          ...prose(message, needsAction ? 'warning' : undefined),
        ]);
        return {
          json: alerts,
          text: blocks.length > 0 ? paragraphs(...blocks) : ['There are no alerts.'],
          exitCode: exitCodeOfAlerts(alerts),
        };
      }),
    );
}
