import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Cli, startProcess } from '../support/cli.js';
import { installFromGit, installPacked, PROJECT_ROOT } from '../support/packed.js';
import { scratchFolder } from '../support/scratch.js';

/** Runs the command that npm linked, and sees that it leaves nothing behind. */
async function runDemo(project: string, ...flags: string[]): Promise<string> {
  const scratch = scratchFolder();
  const [home, temporary] = [join(scratch, 'home'), join(scratch, 'tmp')];
  mkdirSync(temporary);
  const { env } = new Cli(home, { TMPDIR: temporary });
  const command = join(project, 'node_modules/.bin/shardkeep');
  const ended = await startProcess(command, ['demo', ...flags], { env, cwd: project }).ended;
  expect(ended.code, ended.stderr).toBe(0);
  expect([readdirSync(temporary), existsSync(home)]).toEqual([[], false]);
  return ended.stdout;
}

test('installed from npm pack, the demo runs', async () => {
  const { project, remove } = installPacked();
  onTestFinished(remove);
  expect(await runDemo(project)).toMatch(
    /Deleted 3 shards.*Needs attention.*Rebuilt \d shards.*Unplugged.*All 40 files are identical/s,
  );
});

test.skipIf(!existsSync(join(PROJECT_ROOT, '.git')))(
  'installed from a git URL, the demo runs',
  { timeout: 600_000 },
  async () => {
    const demo = JSON.parse(await runDemo(installFromGit(scratchFolder()), '--json'));
    expect(demo).toMatchObject({
      verify: { status: { verdict: 'attention' } },
      repair: { status: { verdict: 'safe' } },
      restore: { filesRestored: 40, lost: { count: 0 } },
      filesCompared: 40,
    });
  },
);
