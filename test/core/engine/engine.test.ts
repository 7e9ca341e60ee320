import * as fs from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { SHARD_STATES, type Job } from '../../../core/engine/contract/index.js';
import { seededBytes } from '../../support/bytes.js';
import { pauseAt } from '../../support/faulty-storage.js';
import { describeFolder } from '../../support/folders.js';
import { Computer, FIVE, protectedWorld, World } from '../../support/world.js';

test.each([
  undefined,
  { name: 'constructor', input: {} },
  { name: 'status' },
  { name: 'status', input: { vault: 7 } },
  { name: 'status', input: { vault: 'x'.repeat(100_000) } },
  { name: 'startJob', input: { kind: 'protect', folder: '/x', passphrase: ['hunter2'] } },
  { name: 'startJob', input: { kind: 'protect', folder: '/x', surprise: 'hunter2' } },
])('a malformed request comes back as a failure that repeats no value (%#)', async (request) => {
  const reply = await new Computer(new World()).engine.serve(request);
  expect(reply).toMatchObject({ failure: { code: 'invalid-argument' } });
  expect(JSON.stringify(reply)).not.toContain('hunter2');
});

test('a job reports its progress, and never its passphrase', async () => {
  const world = new World();
  const computer = new Computer(world);
  await computer.add(['a']);
  const seen: Job[] = [];
  const { snapshot } = await computer.engine.run(
    { kind: 'protect', folder: world.source, passphrase: 'hunter2' },
    { onProgress: (job) => seen.push(job) },
  );
  expect(seen.at(-1)).toMatchObject({
    state: 'done',
    progress: { doneBytes: snapshot.bytes, totalBytes: snapshot.bytes, doneFiles: 4 },
  });
  expect(JSON.stringify([seen, await computer.engine.call('overview', {})])).not.toContain(
    'hunter2',
  );
});

test('a job can be paused, resumed and cancelled, and leaves no lock', async () => {
  const { storage, reached, release } = pauseAt(({ key }) => key.includes('/data/'));
  const world = new World({ 'film.mp4': seededBytes(60e6) });
  const { engine } = new Computer(world, { storage });
  await engine.call('addDestination', { name: 'a', location: world.at('a') });
  const { id } = await engine.call('startJob', { kind: 'protect', folder: world.source });
  await reached;
  const queued = await engine.call('startJob', { kind: 'verify', vault: 'Photos' });
  expect([queued.state, (await engine.call('pauseJob', { id })).state]).toEqual([
    'queued',
    'paused',
  ]);
  release();
  expect((await engine.call('cancelJob', { id: queued.id })).state).toBe('cancelled');
  expect((await engine.call('status', { vault: 'Photos' })).snapshotCount).toBe(0);
  await engine.call('cancelJob', { id });
  expect((await engine.call('waitForJob', { id })).state).toBe('cancelled');
  expect(world.stored(['a'], 'locks')).toEqual([]);

  const again = await engine.call('startJob', { kind: 'protect', folder: world.source });
  await engine.call('pauseJob', { id: again.id });
  await engine.call('resumeJob', { id: again.id });
  const { result } = await engine.call('waitForJob', { id: again.id });
  expect(result).toMatchObject({ status: { verdict: 'safe' } });
  expect((result as { bytesStored: number }).bytesStored).toBeLessThan(58e6);
});

test('folders on one disk fall into one group, and the user is told', async () => {
  const world = new World();
  const { engine } = new Computer(world);
  const add = (name: string, group?: string) =>
    engine.call('addDestination', { name, location: world.at(name), group });
  await add('a');
  expect(await add('b')).toMatchObject({
    destination: { group: 'a' },
    notes: [expect.stringContaining('same disk as a')],
  });
  expect(await add('c', 'Office')).toMatchObject({ destination: { group: 'Office' }, notes: [] });
  const { status } = await engine.run({ kind: 'protect', folder: world.source });
  expect(status).toMatchObject({
    verdict: 'safe',
    tolerance: { destinations: 1, groups: 0, ofGroups: 2 },
  });
  expect(status.advice.join(' ')).toMatch(/a and b are one group.*Anyone who has a and b can open/);
});

test.each([
  [{ name: 'A' }, 'already a destination named'],
  [{ name: 'x,y' }, 'comma'],
  [{ name: ' ' }, 'empty'],
  [{ location: 'destinations/a' }, 'already the destination a'],
  [{ location: 'destinations/a/shardkeep/inner' }, 'inside the destination a'],
  [{ location: 'Photos/notes.txt' }, 'a file, not a folder'],
  [{ endpoint: 'http://127.0.0.1:1' }, 'is for a bucket'],
])('adding %j is refused', async (wrong, reason) => {
  const world = new World();
  const computer = new Computer(world);
  await computer.add(['a']);
  const input = {
    name: 'new',
    ...wrong,
    location: join(world.root, (wrong as { location?: string }).location ?? 'new'),
  };
  await expect(computer.engine.call('addDestination', input)).rejects.toThrow(reason);
});

test('two processes that change the settings at once both have their way', async () => {
  const world = new World();
  const first = new Computer(world);
  await Promise.all(FIVE.map((name) => new Computer(world, { home: first.home }).add([name])));
  expect((await first.engine.call('listDestinations', {})).map(({ name }) => name).sort()).toEqual(
    FIVE,
  );
});

test('the plan gives real sizes and the tolerance that protecting then has', async () => {
  const world = new World({ 'film.mp4': seededBytes(9e6) });
  const computer = new Computer(world);
  await computer.add(FIVE);
  const { bytes, levels } = await computer.engine.call('plan', {
    folder: world.source,
    level: '4 of 5',
  });
  expect(bytes).toBe(9e6);
  expect(levels.map(({ name, tolerance }) => [name, tolerance.destinations])).toEqual([
    ['minimal', 1],
    ['personal', 2],
    [null, 1],
    ['federation', 2],
    ['paranoid', 2],
  ]);
  const chosen = levels.find(({ recommended }) => recommended)!;
  expect(chosen).toMatchObject({ name: 'personal', fits: true, roomToRebuild: true });
  expect(chosen.yearlyLossChance).toBeLessThan(levels[0].yearlyLossChance / 100);
  const { status, bytesStored } = await computer.protect();
  expect(status.tolerance).toEqual(chosen.tolerance);
  expect(bytesStored / chosen.storedBytes).toBeCloseTo(1, 1);
  const slower = await computer.engine.call('plan', { vault: 'Photos', repairDays: 140 });
  expect(slower.levels[1].yearlyLossChance).toBeGreaterThan(50 * chosen.yearlyLossChance);
});

test('the plan knows what fits, and whether a lost destination could be rebuilt', async () => {
  const computer = new Computer(new World());
  await computer.add(FIVE, { quotaBytes: 36e6 });
  const { levels } = await computer.engine.call('plan', { bytes: 100e6 });
  expect(levels.map(({ fits, roomToRebuild }) => [fits, roomToRebuild])).toEqual([
    [true, false],
    [true, false],
    [false, false],
    [false, false],
  ]);
});

test('snapshots can be browsed and searched, and a file shows its versions and its packs', async () => {
  const { world, computer, first } = await protectedWorld();
  const { engine } = computer;
  const vault = 'photos';
  await computer.protect();
  world.write({ 'notes.txt': 'Changed' });
  await computer.protect();
  const page = await engine.call('listFolder', { vault, foldersFirst: true, offset: 1, limit: 2 });
  expect([page.total, page.entries.map(({ name }) => name)]).toEqual([
    3,
    ['nothing here', 'notes.txt'],
  ]);
  expect(await engine.call('searchFiles', { vault, query: 'JPG album', limit: 1 })).toMatchObject({
    entries: [{ path: 'album/one.jpg' }],
    truncated: true,
  });
  expect(await engine.call('fileVersions', { vault, path: 'notes.txt' })).toMatchObject([
    { entry: { size: 7 }, snapshot: { sequence: 3 } },
    { snapshot: { sequence: 2 }, since: first.snapshot },
  ]);

  const { packs } = await engine.call('locateFile', { vault, path: 'album/one.jpg' });
  fs.rmSync(world.stored(['c'], 'shards').find((path) => path.includes(packs[0]))!);
  await computer.status();
  const map = await engine.call('packMap', { vault });
  const missingAt = map.states.indexOf(SHARD_STATES.indexOf('missing'));
  expect([
    map.ids[Math.floor(missingAt / 5)],
    map.destinations[map.holders[missingAt]].name,
  ]).toEqual([packs[0], 'c']);
  expect(await engine.call('packDetail', { vault, pack: packs[0] })).toMatchObject({
    condition: 'degraded',
    files: { paths: ['album/one.jpg', 'album/two.jpg'] },
  });
});

test('the demo really breaks and heals its own vault, and cannot reach a real one', async () => {
  const { world, computer } = await protectedWorld();
  const { engine } = computer;
  const before = describeFolder(world.at(''));
  const { folder, vaultId, job } = await engine.call('startDemo', {});
  await engine.demo.call('waitForJob', { id: job.id });
  await engine.call('harmDemo', { action: 'corrupt' });
  expect((await engine.demo.run({ kind: 'verify', vault: vaultId })).status.shards.corrupt).toBe(3);
  expect((await engine.demo.run({ kind: 'repair', vault: vaultId })).status.verdict).toBe('safe');

  for (const [name, input, code] of [
    ['status', { vault: 'Photos' }, 'not-found'],
    ['addDestination', { name: 'real', location: world.at('a') }, 'refused'],
    ['startJob', { kind: 'protect', folder: world.source }, 'refused'],
    [
      'startJob',
      { kind: 'restore', vault: vaultId, target: world.source, overwrite: true },
      'refused',
    ],
  ]) {
    expect(await engine.serve({ name, input, demo: true })).toMatchObject({ failure: { code } });
  }
  await engine.call('stopDemo', {});
  expect(fs.existsSync(folder)).toBe(false);
  expect(describeFolder(world.at(''))).toEqual(before);
});

test('settings that cannot be read are not taken for none', async () => {
  const computer = new Computer(new World());
  fs.mkdirSync(join(computer.home, 'settings.json'), { recursive: true });
  await expect(computer.add(['a'])).rejects.toMatchObject({ code: 'damaged' });
});

test('a proof goes to whoever waits for it, and not into every overview', async () => {
  const { engine } = (await protectedWorld()).computer;
  const { id } = await engine.call('startJob', { kind: 'prove', vault: 'Photos', path: 'album' });
  const proved = { result: { proof: { type: 'folder' } } };
  expect(await engine.call('waitForJob', { id })).toMatchObject(proved);
  const [listed] = (await engine.call('overview', {})).jobs;
  expect(listed).toMatchObject({ id, state: 'done', result: null });
  expect(await engine.call('waitForJob', { id })).toMatchObject(proved);
});

test("a vault is also known by its folder's path", async () => {
  const { world, computer } = await protectedWorld();
  const nameOf = async (vault: string) => (await computer.engine.call('status', { vault })).name;
  await computer.set({ name: 'Pictures' });
  expect(await nameOf(`${world.source}/`)).toBe('Pictures');
  expect(await nameOf(`./${relative('.', world.source)}`)).toBe('Pictures');
  for (const other of ['Photos', join(world.source, 'album')])
    await expect(nameOf(other)).rejects.toMatchObject({ code: 'not-found' });
});
