// Real processes, real disks and real SIGKILL.
import * as fs from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededBytes } from '../support/bytes.js';
import { Cli, type Running } from '../support/cli.js';
import { describeFolder } from '../support/folders.js';
import { Computer, FIVE, protectedWorld, World } from '../support/world.js';
import { Dice } from './dice.js';

/** Polls until the condition holds. False if the process ends first. */
async function until({ child }: Running, condition: () => boolean): Promise<boolean> {
  while (child.exitCode === null) {
    try {
      if (condition()) return true;
    } catch {
      // A file went away while the folder was being listed.
    }
    await delay(2);
  }
  return false;
}

async function kill(running: Running): Promise<boolean> {
  running.child.kill('SIGKILL');
  return (await running.ended).code === null;
}

const isStored = (path: string) => !path.endsWith('.tmp');

test.each([
  ['protect', 13],
  ['repair', 12],
  ['prune', 13],
  ['recode', 12],
] as const)(
  '%s, killed at %i random moments, loses nothing and needs no manual step',
  { timeout: 600_000 },
  async (job, killCount) => {
    const dice = new Dice(job);
    const { world, computer, first } = await protectedWorld();
    const cli = new Cli(computer.home);
    let committed = new Map([[first.snapshot.id, describeFolder(world.source)]]);
    const edit = () =>
      world.write({ [`${dice.below(2)}.bin`]: dice.bytes(400_000), 'notes.txt': dice.bytes(99) });
    const commit = async () =>
      committed.set((await computer.protect()).snapshot.id, describeFolder(world.source));
    const forgetOlder = () => (committed = new Map([...committed].slice(-1)));

    const prepare = {
      protect: async () => {
        edit();
        return ['protect', world.source];
      },
      repair: async () => {
        for (const path of dice.some(FIVE, 2).flatMap((name) => world.stored([name], 'shards')))
          fs.rmSync(path);
        return ['repair', 'Photos'];
      },
      prune: async () => {
        edit();
        await commit();
        forgetOlder();
        return ['prune', 'Photos', '--keep-last', '1'];
      },
      recode: async () => {
        const { level } = await computer.status();
        return ['set', 'Photos', '--level', level.k === 3 ? '2-of-4' : '3-of-5'];
      },
    }[job];

    // The moments are spread over the time that the job holds its lock, as the runs so far have shown it.
    let lockedMs = 1000;
    for (let kills = 0; kills < killCount;) {
      const running = cli.start(...(await prepare()));
      await until(running, () => world.stored(FIVE, 'locks').length > 0);
      const lockedAt = performance.now();
      await Promise.race([delay(dice.below(Math.ceil(lockedMs))), running.ended]);
      if (await kill(running)) [kills, lockedMs] = [kills + 1, lockedMs * 1.1];
      else lockedMs = performance.now() - lockedAt;

      for (const [snapshot, contents] of committed)
        await computer.expectRestores(contents, { snapshot });
      if (job === 'protect') {
        await commit();
        forgetOlder();
      }
      const { status } = await (job === 'repair' || job === 'recode'
        ? computer.repair()
        : computer.prune({ retention: { last: 2 } }));
      expect(status.problems).toEqual([]);
      expect(world.stored(FIVE, 'locks').filter(isStored)).toEqual([]);
      for (const path of world.stored(FIVE, 'locks')) fs.rmSync(path);
    }
    await (await world.recoverFrom(FIVE.slice(2))).expectRestores([...committed.values()].at(-1));
  },
);

test('an interrupted first protect reuses what it had stored', async () => {
  const world = new World({ 'film.mp4': seededBytes(120e6) });
  const computer = new Computer(world);
  await computer.add(FIVE);
  const running = new Cli(computer.home)
    .with({ SHARDKEEP_WORKERS: '1' })
    .start('protect', world.source);
  await until(running, () => world.stored(FIVE, 'shards').filter(isStored).length >= 5);
  expect(await kill(running)).toBe(true);
  const { snapshot, bytesStored, status } = await computer.protect();
  expect([snapshot.sequence, status.verdict]).toEqual([1, 'safe']);
  expect(bytesStored).toBeLessThan((120e6 - 20e6) * 1.7);
  await computer.expectRestores();
});

test('a level change killed half-way leaves a vault that restores, and then finishes', async () => {
  const { world, computer } = await protectedWorld({
    files: { 'film.mp4': seededBytes(70e6) },
    level: '2-of-3',
  });
  const shardsAt = (level: string) =>
    world.stored(FIVE, 'shards').filter((path) => path.includes(level) && path.includes('/data/'))
      .length;
  const before = shardsAt('2of3');
  const cli = new Cli(computer.home);
  const running = cli.start('set', 'Photos', '--level', 'personal');
  await until(running, () => shardsAt('2of3') < before);
  expect(await kill(running)).toBe(true);
  expect(Math.min(shardsAt('2of3'), shardsAt('3of5'))).toBeGreaterThan(0);

  await (await world.recoverFrom(FIVE.slice(1))).expectRestores();
  expect((await cli.run('set', 'Photos', '--level', 'personal')).code).toBe(0);
  expect(shardsAt('2of3')).toBe(0);
  await (await world.recoverFrom(FIVE.slice(2))).expectRestores();
});
