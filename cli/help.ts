import type { Command } from 'commander';

export interface CommandHelp {
  /** One line, for the list of commands. */
  summary: string;
  /** Whole sentences, for the command's own help. */
  description: string;
  /** Each without the leading `shardkeep`. */
  examples: string[];
}

/** `usage` is the name and its arguments: `ls <vault> [path]`. */
export function addCommand(parent: Command, usage: string, help: CommandHelp): Command {
  const examples = help.examples.map((example) => `  shardkeep ${example}`).join('\n');
  return parent
    .command(usage)
    .summary(help.summary)
    .description(help.description)
    .addHelpText('after', `\nExamples:\n${examples}`);
}
