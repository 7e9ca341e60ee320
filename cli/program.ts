import { Command } from 'commander';
import { version } from '../package.json';
import { addServe } from './commands/serve.js';
import { addSnapshots } from './commands/snapshots.js';
import type { Host } from './host.js';

/** In the order of the help. A command's file imports what is slow to load inside its action. */
const COMMANDS: Record<string, ((program: Command, host: Host) => void)[]> = {
  'Getting files back:': [addSnapshots],
  'Serving:': [addServe],
  'Proving:': [],
};

export function createProgram(host: Host): Command {
  const program = new Command('shardkeep')
    .description('Spreads a folder over your disks and buckets, checks it and repairs it.')
    .option('--json', 'print the result as one JSON document')
    .version(version, '--version', 'print the version')
    .helpOption('-h, --help', 'show this help')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program, host);
  }
  return program;
}
