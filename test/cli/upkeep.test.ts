import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Cli } from '../support/cli.js';
import { bytesBelow } from '../support/folders.js';
import { Computer, FIVE, World } from '../support/world.js';
import { protectedCli } from './fixtures.js';

test('prune tells, waits for a destination that is away, then frees the space', async () => {
  const { world, cli, computer } = await protectedCli();
  rmSync(join(world.source, 'album/one.jpg'));
  await computer.protect();
  const stored = () => bytesBelow(join(world.at('a'), 'shardkeep/shards'));
  const before = stored();
  const prune = (...flags: string[]) => cli.run('prune', 'Photos', '--keep-last', '1', ...flags);
  expect((await prune('--dry-run')).stdout).toMatch(/^This would remove 1 snapshot, keep 1/);

  world.unplug('e');
  const waiting = await prune();
  expect([waiting.code, waiting.stdout]).toEqual([3, expect.stringContaining('e is offline')]);
  expect((await cli.run('destination', 'list')).code).toBe(3);
  expect(stored()).toBe(before);

  world.plugIn('e');
  const pruned = await prune();
  expect([pruned.code, pruned.stdout]).toEqual([0, expect.stringMatching(/^Removed 1 snapshot/)]);
  expect(stored()).toBeLessThan(before / 2);
  await computer.expectRestores();
});

test('set changes what is given and keeps the rest', async () => {
  const { cli, computer } = await protectedCli({ excludes: ['*.tmp'] });
  const flags =
    '--name Album --to a,b --to c,d --local-parity 12:2 --keep-daily 3 --check-every 6h';
  const changed = await cli.json(
    'set',
    'Photos',
    '--level',
    '2 of 4',
    '--prune-every',
    'never',
    ...flags.split(' '),
  );
  expect(changed.code).toBe(0);
  expect(changed.json.status).toMatchObject({
    name: 'Album',
    level: { k: 2, n: 4 },
    localParity: { data: 12, parity: 2 },
    excludes: ['*.tmp'],
    schedule: { protect: 24, check: 6, prune: null },
    retention: { last: 10, daily: 3 },
    tolerance: { destinations: 2, ofDestinations: 4 },
  });
  expect((await cli.run('set', 'Album')).stdout).toMatch(
    /\*.tmp\nProtect +daily\nCheck +every 6 h\n/,
  );
  expect((await cli.json('set', 'Album', '--no-exclude')).json.status.excludes).toEqual([]);
  await computer.expectRestores(undefined, { vault: 'Album' });
});

test('destinations are added, changed and drained', async () => {
  const { world, cli, computer } = await protectedCli();
  const added = await cli.run('destination', 'add', 'my disk', world.at('f'), '--quota', '1,5 GB');
  expect(added.stdout).toContain("shardkeep set Photos --to 'a,b,c,d,e,my disk'");
  const flags = ['--name', 'f', '--group', 'attic', '--read-budget', '2G'];
  expect((await cli.json('destination', 'set', 'my disk', ...flags)).json).toMatchObject({
    name: 'f',
    group: 'attic',
    quotaBytes: 1.5e9,
    monthlyReadBytes: 2e9,
  });
  expect((await cli.run('destination', 'set', 'f', '--quota', 'none')).stdout).toMatch(
    /Quota +none/,
  );

  expect((await cli.run('destination', 'remove', 'a')).code).toBe(0);
  expect(world.stored(['a'], 'shards')).toEqual([]);
  const listed = await cli.json('destination', 'list');
  expect([listed.code, listed.json.map(({ name }: any) => name).join('')]).toEqual([0, 'bcdef']);
  await computer.expectRestores();
});

test('plan shows its assumptions, and follows those that it is given', async () => {
  const { world, cli } = await protectedCli();
  const flags =
    '--size 1GB --level 8-of-10 --local-parity 10:1 --failure-rate 10% --repair-days 30';
  const [usual, given] = await Promise.all([
    cli.run('plan', world.source),
    cli.json('plan', ...flags.split(' ')),
  ]);
  expect(usual.stdout).toMatch(/^For 794 kB .*Recommended: 3-of-5 personal.*5% a year.*14 days/s);
  expect(given.json).toMatchObject({
    bytes: 1e9,
    assumptions: { failureRate: 0.1, repairDays: 30 },
  });
  expect(given.json.levels.find(({ level }: any) => level.n === 10).overhead).toBeCloseTo(0.375);
});

test('run-due repairs by the schedule unless that is paused, and leaves an alert', async () => {
  const { world, cli } = await protectedCli({ schedule: { repair: 1 / 3600 } });
  const paused = await cli.json('preferences', '--pause', '--upload-limit', '2 MB/s');
  expect(paused.json).toMatchObject({ schedulesPaused: true, uploadBytesPerSecond: 2e6 });
  const [[shard]] = world.packs(FIVE);
  rmSync(shard);
  expect((await cli.run('run-due')).stdout).toMatch(/^Schedules are paused/);
  expect((await cli.run('preferences', '--resume')).stdout).toMatch(/2.0 MB\/s\nSchedules +on/);

  await expect
    .poll(async () => (await cli.run('run-due')).stdout, { timeout: 60_000 })
    .toContain('Rebuilt 1 shard.');
  expect(world.stored(FIVE, 'shards')).toContain(shard);
  expect(await cli.run('run-due', '--quiet')).toMatchObject({ code: 0, stdout: '' });
  expect(await cli.json('alerts')).toMatchObject({ code: 0, json: [{ kind: 'repaired' }] });
  expect((await cli.json('alerts', '--dismiss', 'all')).json).toEqual([]);

  world.unplug('a');
  await expect
    .poll(async () => (await cli.run('run-due', '--quiet')).code, { timeout: 60_000 })
    .toBe(3);
});

test('remove deletes shards only when told to in so many words', async () => {
  const { world, cli } = await protectedCli();
  const shards = world.stored(FIVE, 'shards');
  const unsaid = await cli.run('remove', 'Photos');
  expect([unsaid.code, unsaid.stderr]).toEqual([2, expect.stringContaining('--keep-shards')]);
  expect((await cli.run('remove', 'Photos', '--keep-shards')).code).toBe(0);
  expect(world.stored(FIVE, 'shards')).toEqual(shards);
  expect((await cli.json('recover')).json).toMatchObject([{ name: 'Photos', known: false }]);
  expect((await cli.run('remove', 'Photos', '--delete-shards')).code).toBe(0);
  expect(world.stored(FIVE, 'shards')).toEqual([]);
  expect(await cli.json('recover')).toMatchObject({
    code: 1,
    json: { failure: { code: 'not-found' } },
  });
});

test('a vault that one failure could lose is never called safe, and still exits 0', async () => {
  const world = new World();
  const computer = new Computer(world);
  await computer.add(['a', 'b', 'c'], { group: undefined });
  const cli = new Cli(computer.home);
  const page = join(world.root, 'check.html');
  const headline = 'Stored. You can lose any 1 of 3 destinations, but all 3 can fail together.';
  for (const args of [['protect', world.source], ['verify', '--report', page], ['status']]) {
    const { code, stdout } = await cli.run(...args);
    expect([code, stdout]).toEqual([0, expect.stringContaining(headline)]);
    expect(stdout).not.toMatch(/Safe|nothing to do/);
  }
  expect(readFileSync(page, 'utf8')).toContain(`"verdict attention">\n<h2>${headline}`);

  await computer.engine.call('updateDestination', { destination: 'c', group: 'office' });
  expect((await computer.status()).headline).toContain('but 2 of them can fail together');
  await computer.engine.call('updateDestination', { destination: 'b', group: 'attic' });
  expect((await computer.status()).headline).toBe('Safe. You can lose any 1 of 3 destinations.');
});
