import { Option, type Command } from 'commander';
import { formatBytes } from '../../core/platform/wording.js';
import { ifGiven, parsePositiveLimit } from '../flags.js';
import { addCommand } from '../help.js';
import type { Host } from '../host.js';
import { columns } from '../terminal/table.js';

interface Flags {
  backgroundLimit?: string;
  uploadLimit?: string;
  pause?: boolean;
  resume?: boolean;
}

const speed = (limit: number | null) => (limit === null ? 'none' : `${formatBytes(limit)}/s`);

export function addPreferences(program: Command, host: Host): void {
  addCommand(program, 'preferences', {
    summary: 'show or change speed limits, and pause schedules',
    description:
      'Changes what you give, and shows it all. These hold for every vault, and in the app.',
    examples: [
      'preferences',
      'preferences --upload-limit 2MB/s --background-limit none',
      'preferences --pause',
    ],
  })
    .option('--background-limit <speed>', 'what scheduled jobs may read and write, or none')
    .option('--upload-limit <speed>', 'what may be sent to buckets, or none')
    .addOption(new Option('--pause', 'start no scheduled job').conflicts('resume'))
    .option('--resume', 'follow the schedules again')
    .action(
      host.action(async (flags: Flags) => {
        const preferences =
          Object.keys(flags).length === 0
            ? (await host.call('overview', {})).preferences
            : await host.call('setPreferences', {
                backgroundBytesPerSecond: ifGiven(flags.backgroundLimit, parsePositiveLimit),
                uploadBytesPerSecond: ifGiven(flags.uploadLimit, parsePositiveLimit),
                schedulesPaused: flags.resume ? false : flags.pause,
              });
        const text = columns([
          ['Background limit', speed(preferences.backgroundBytesPerSecond)],
          ['Upload limit', speed(preferences.uploadBytesPerSecond)],
          ['Schedules', preferences.schedulesPaused ? 'paused' : 'on'],
        ]);
        return { json: preferences, text };
      }),
    );
}
