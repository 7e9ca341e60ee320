import type { Command } from 'commander';
import { count } from '../../core/platform/wording.js';
import { addCommand, SNAPSHOT_FLAG } from '../help.js';
import type { Host } from '../host.js';
import { formatTime } from '../terminal/times.js';

export function addSeal(program: Command, host: Host): void {
  addCommand(program, 'seal <vault>', {
    summary: "print one root over a snapshot's paths and file hashes",
    description:
      'Reads a snapshot and prints one root over all its paths and file hashes. Whoever has the root can check what "prove" says about the snapshot. The hashes are kept, so the next seal or proof reads only what is new.',
    examples: ['seal Photos', 'seal Photos --checksums photos.sha256'],
  })
    .option(...SNAPSHOT_FLAG)
    .option('--checksums <file>', 'also save a list that "sha256sum -c" accepts')
    .action(
      host.action(async (vault: string, options: { snapshot?: string; checksums?: string }) => {
        host.warmUp();
        const { snapshot: wanted, checksums } = options;
        const result = await host.run({
          kind: 'seal',
          vault,
          snapshot: wanted,
          checksumFile: checksums,
        });
        const { root, snapshot, checksumFile } = result;
        if (!host.output.isJson) {
          host.output.note(
            `Sealed snapshot ${snapshot.id.slice(0, 8)}, taken ${formatTime(snapshot.time)}, with ${count(snapshot.files, 'file')}.`,
            ...(checksumFile ? [`The checksums are in ${checksumFile}.`] : []),
          );
        }
        return { json: result, text: [root] };
      }),
    );
}
