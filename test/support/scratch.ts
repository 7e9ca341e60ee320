import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A new empty folder that is removed when the running test ends. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'shardkeep-test-')));
  onTestFinished(() => {
    try {
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // Node's own removal stops at read-only folders and at paths longer than the system's limit.
      execFileSync('chmod', ['-R', 'u+rwX', folder]);
      execFileSync('rm', ['-rf', folder]);
    }
  });
  return folder;
}
