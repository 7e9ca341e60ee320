import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { seededBytes } from '../../support/bytes.js';
import { watchStorage } from '../../support/faulty-storage.js';
import { describeFolder, filesBelow, flipByte } from '../../support/folders.js';
import { Computer, FIVE, protectedWorld, type World } from '../../support/world.js';

const destinationOf = (world: World, path: string) =>
  path.slice(world.at('').length + 1).split('/')[0];
const contentsOf = (paths: string[]) =>
  paths.map((path) => fs.readFileSync(path).toString('base64'));

function swap(a: string, b: string): void {
  fs.renameSync(a, `${a}.swap`);
  fs.renameSync(b, a);
  fs.renameSync(`${a}.swap`, b);
}

const scribble = (path: string, position: number, length: number) => {
  const file = fs.openSync(path, 'r+');
  fs.writeSync(
    file,
    seededBytes(length),
    0,
    length,
    position < 0 ? fs.statSync(path).size + position : position,
  );
  fs.closeSync(file);
};

test.each<[string, number, (shards: string[], listing: string[]) => void]>([
  [
    'one flipped byte at the same offset in all five shards',
    5,
    (shards) => shards.forEach((it) => flipByte(it, 100_000)),
  ],
  ['a truncated shard', 1, ([shard]) => fs.truncateSync(shard, 50_000)],
  ['a shard with bytes added', 1, ([shard]) => fs.appendFileSync(shard, 'more')],
  ['two emptied shards', 2, (shards) => shards.slice(0, 2).forEach((it) => fs.truncateSync(it, 0))],
  ['two deleted shards', 2, (shards) => shards.slice(1, 3).forEach((it) => fs.rmSync(it))],
  ['two shards swapped', 2, (shards) => swap(shards[0], shards[4])],
  [
    'two pairs of shards swapped',
    4,
    (shards) => [swap(shards[0], shards[4]), swap(shards[1], shards[2])],
  ],
  ['shards of two packs swapped', 2, (shards, listing) => swap(shards[0], listing[1])],
  [
    'a damaged first header in every shard',
    5,
    (shards) => shards.forEach((it) => scribble(it, 0, 200)),
  ],
  ['a damaged last header in every shard', 5, (shards) => shards.forEach((it) => flipByte(it, -1))],
  [
    'both headers gone from four shards',
    4,
    (shards) => shards.slice(0, 4).forEach((it) => [scribble(it, 0, 99), scribble(it, -99, 99)]),
  ],
])('%s: found, restored around, and healed', async (_, damagedCount, damage) => {
  const { world, computer } = await protectedWorld();
  const all = world.stored(FIVE, 'shards');
  const original = contentsOf(all);
  damage(world.packs(FIVE)[0], world.packs(FIVE, 'listing')[0]);

  await (await world.recoverFrom(FIVE)).expectRestores();
  const found = await computer.verify();
  expect(found.status.verdict).toBe('attention');
  expect(found.status.shards.corrupt + found.status.shards.missing).toBe(damagedCount);
  expect(found.filesAtRisk.paths).toContain('album/one.jpg');

  const repaired = await computer.repair();
  expect(repaired).toMatchObject({
    repaired: { shardsRebuilt: damagedCount },
    status: { verdict: 'safe' },
  });
  expect(contentsOf(all)).toEqual(original);
});

test('a pack survives two lost destinations and a bad sector on a third', async () => {
  const { world, computer } = await protectedWorld();
  const [shards] = world.packs(FIVE);
  const original = fs.readFileSync(shards[1]);
  const gone = [shards[0], shards[4]].map((path) => destinationOf(world, path));
  scribble(shards[1], 3 * 4096, 4096);
  world.wipe(...gone);

  await (await world.recoverFrom(FIVE.filter((name) => !gone.includes(name)))).expectRestores();
  expect((await computer.verify()).status).toMatchObject({
    verdict: 'attention',
    shards: { corrupt: 1 },
  });
  expect((await computer.repair()).repaired?.shardsRebuilt).toBe(1);
  expect(fs.readFileSync(shards[1]).equals(original)).toBe(true);
});

test('a quick verify sees missing and truncated shards without reading one', async () => {
  const reads: string[] = [];
  const storage = watchStorage(({ verb, key }) => verb === 'read' && reads.push(key));
  const { world, computer } = await protectedWorld({ engine: { storage } });
  const [shards] = world.packs(FIVE);
  fs.rmSync(shards[0]);
  fs.truncateSync(shards[1], 10);
  flipByte(shards[2]);
  const { status, found } = await computer.verify({ mode: 'quick' });
  expect(status).toMatchObject({
    shards: { missing: 1, corrupt: 1 },
    tolerance: { destinations: 0 },
  });
  expect(found.find(({ missing }) => missing)?.destination).toBe(destinationOf(world, shards[0]));
  expect(reads.filter((key) => key.startsWith('shards/'))).toEqual([]);
});

test('markers, key shares and records are mended', async () => {
  const { world, computer } = await protectedWorld();
  const small = [...world.stored(FIVE, 'marker'), ...world.stored(FIVE, 'records')];
  const original = contentsOf(small);
  const of = (name: string, part: string) =>
    world.stored([name], 'records').find((path) => path.includes(part))!;
  fs.writeFileSync(world.stored(['a'], 'marker')[0], 'garbled');
  flipByte(of('b', '/keys/'));
  fs.rmSync(of('c', '/keys/'));
  flipByte(of('d', '/snapshot/'));
  fs.rmSync(of('e', '/settings/'));

  const { status } = await computer.verify();
  expect(status.destinations.map(({ online, damagedRecords }) => [online, damagedRecords])).toEqual(
    FIVE.map(() => [true, 1]),
  );
  expect(status.tolerance.destinations).toBe(0);
  expect(await computer.repair()).toMatchObject({
    repaired: { recordsMended: 5 },
    status: { verdict: 'safe' },
  });
  expect(contentsOf(small)).toEqual(original);
});

test('what a repair writes is read back, and a disk that garbles it is not believed', async () => {
  const { world, computer } = await protectedWorld();
  const [[shard]] = world.packs(FIVE);
  fs.rmSync(shard);
  const storage = watchStorage(
    ({ verb, key }) =>
      verb === 'read' && key.endsWith(basename(shard)) && fs.writeFileSync(shard, 'lies'),
  );
  const { repaired, status } = await new Computer(world, { home: computer.home, storage }).repair();
  expect(repaired?.shardsRebuilt).toBe(0);
  expect(status).toMatchObject({ verdict: 'attention', shards: { corrupt: 1 } });
});

test('a replaced destination is filled, and the old disk then opens nothing new', async () => {
  const { world, computer, first } = await protectedWorld();
  world.unplug('b');
  await computer.engine.call('replaceDestination', { destination: 'b', location: world.at('b') });
  const { status } = await computer.repair();
  expect(status).toMatchObject({ verdict: 'safe', tolerance: { destinations: 2 } });
  expect(status.keyGeneration).not.toBe(first.status.keyGeneration);
  expect(
    world.stored(FIVE, 'records').filter((path) => path.includes(first.status.keyGeneration)),
  ).toEqual([]);
  await (await world.recoverFrom(['b', 'c', 'd'])).expectRestores();
});

test('the index is rebuilt from the packs alone', async () => {
  const { world } = await protectedWorld();
  for (const shard of world.packs(FIVE, 'index').flat()) fs.rmSync(shard);
  const other = await world.recoverFrom(FIVE);
  expect(other.recovered[0].status).toMatchObject({
    verdict: 'attention',
    lostFiles: { count: 0 },
  });
  await other.expectRestores();
  expect((await other.repair()).status.verdict).toBe('safe');
  expect(world.packs(FIVE, 'index')).toHaveLength(1);
});

test('with every shard gone but the records left, nothing is called safe', async () => {
  const { world } = await protectedWorld();
  for (const shard of world.stored(FIVE, 'shards')) fs.rmSync(shard);
  const other = await world.recoverFrom(FIVE);
  expect((await other.repair()).status).toMatchObject({
    verdict: 'lost',
    lostFiles: { paths: ['/'] },
  });
  expect((await other.status()).verdict).toBe('lost');
});

test('a pack beyond repair names its lost files exactly, and the folder stores them again', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 9 }, (_, at) => [`${at}.jpg`, seededBytes(100_000, at)]),
  );
  const { world, computer, first } = await protectedWorld({ files });
  const original = describeFolder(world.source);
  const [shards] = world.packs(FIVE);
  for (const index of [0, 3, 4]) fs.rmSync(shards[index]);

  const { status } = await computer.verify();
  const partial = await computer.restore();
  expect(status.verdict).toBe('lost');
  expect(status.lostFiles.paths).toEqual(['0.jpg', '1.jpg', '2.jpg', '3.jpg']);
  expect(partial.lost.paths.sort()).toEqual(status.lostFiles.paths);
  expect(filesBelow(partial.target)).toHaveLength(5);

  const report = await computer.repair();
  expect(report).toMatchObject({ repaired: { filesStoredAgain: 4 }, status: { verdict: 'safe' } });
  expect(fs.existsSync(shards[1])).toBe(false);
  await (
    await world.recoverFrom(['a', 'b', 'c'])
  ).expectRestores(original, { snapshot: first.snapshot.id });
});

test('what neither pack nor folder has stays lost, and no computer reuses that pack', async () => {
  const files = { 'kept.jpg': seededBytes(300_000, 1), 'gone.jpg': seededBytes(300_000, 2) };
  const { world, computer } = await protectedWorld({ files });
  for (const shard of world.packs(FIVE)[0]) scribble(shard, 20_000, 40_000);
  fs.rmSync(join(world.source, 'gone.jpg'));
  const { status } = await computer.repair();
  expect(status).toMatchObject({ verdict: 'lost', lostFiles: { paths: ['gone.jpg'] } });
  await computer.expectRestores();

  // To this one the ruined pack looks whole, since all its shards are listed.
  const other = await world.recoverFrom(FIVE);
  world.write(files);
  expect((await other.protect()).bytesStored).toBeGreaterThan(300_000);
  expect((await other.repair()).status.verdict).toBe('safe');
});

test('a repair of known damage reads only that, the most endangered pack first', async () => {
  const { world, computer } = await protectedWorld();
  const [[data], [listing], [index]] = (['data', 'listing', 'index'] as const).map((kind) =>
    world.packs(FIVE, kind),
  );
  for (const shard of [data[0], listing[0], listing[1]]) fs.rmSync(shard);
  const read: string[] = [];
  const storage = watchStorage(
    ({ verb, key }) => verb === 'read' && key.startsWith('shards/') && read.push(key.split('/')[2]),
  );
  flipByte(index[0]);
  const { repaired } = await new Computer(world, { home: computer.home, storage }).repair({
    knownOnly: true,
  });
  expect(repaired?.shardsRebuilt).toBe(3);
  expect([...new Set(read)]).toEqual(['listing', 'data']);
});
