import type { Command } from 'commander';
import { addCommand } from '../../help.js';
import type { Host } from '../../host.js';
import { addAdd } from './add.js';
import { addList } from './list.js';
import { addRemove } from './remove.js';
import { addReplace } from './replace.js';
import { addSet } from './set.js';

export function addDestination(program: Command, host: Host): void {
  const parent = addCommand(program, 'destination', {
    summary: 'add, list, change, replace or remove destinations',
    description:
      'A destination is a folder or an S3 bucket that holds shards. Each should be on a disk of its own, or with a provider of its own.',
    examples: ['destination add usb /media/usb/backup', 'destination list'],
  });
  for (const add of [addAdd, addList, addSet, addReplace, addRemove]) add(parent, host);
}
