import type { Command } from 'commander';
import { forEachVault } from '../each-vault.js';
import { exitCodeOfStatus } from '../exit-codes.js';
import { addCommand } from '../help.js';
import type { Host } from '../host.js';
import { statusLines } from '../views/status.js';

export function addStatus(program: Command, host: Host): void {
  const statusOf = async (vault: string) => {
    const status = await host.call('status', { vault });
    const { vaults } = await host.call('overview', {});
    const seen = vaults.find(({ id }) => id === status.id);
    return { json: status, text: statusLines(status, seen), exitCode: exitCodeOfStatus(status) };
  };
  addCommand(program, 'status [vault]', {
    summary: 'say whether your files are safe, and what to do next',
    description:
      'Says whether a vault is safe, how many destinations it can lose, and what to do next. It looks which shards are there, but does not read them: "verify" does. Without a name, it shows every vault.',
    examples: ['status', 'status Photos --json'],
  }).action(host.action((vault?: string) => forEachVault(host, vault, statusOf)));
}
