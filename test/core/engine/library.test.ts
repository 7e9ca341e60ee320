import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { checkProof, RedundancyLevel, Shardkeep, type Progress } from '../../../core/index.js';
import { MIB } from '../../../core/platform/bytes.js';
import { seededBytes } from '../../support/bytes.js';
import { Cli, startProcess } from '../../support/cli.js';
import { failure } from '../../support/failure.js';
import { describeFolder, flipByte } from '../../support/folders.js';
import { FIVE, World } from '../../support/world.js';

const FILM = Buffer.from(seededBytes(6 * MIB, 'film'));

async function open(world: World, destinations = FIVE, options = {}) {
  const home = world.newPath('home');
  const keep = new Shardkeep({ home, workers: 2, ...options });
  onTestFinished(() => keep.close());
  for (const name of destinations) await keep.addDestination(name, world.at(name), { group: name });
  return { keep, home };
}

test('protects, finds damage, replaces a lost disk, repairs and restores', async () => {
  const world = new World();
  const { keep, home } = await open(world);
  const { status, snapshot } = await keep.protect(world.source, {
    level: RedundancyLevel.PERSONAL,
  });
  expect(status).toMatchObject({ verdict: 'safe', level: { k: 3, n: 5 } });
  expect((await new Cli(home).json('snapshots', 'Photos')).json).toEqual([snapshot]);

  flipByte(world.stored(['a'], 'shards').find((path) => path.includes('/data/'))!);
  world.wipe('b');
  expect((await keep.destinations()).filter(({ online }) => !online)).toMatchObject([
    { name: 'b' },
  ]);
  expect((await keep.verify('Photos')).status.shards.corrupt).toBe(1);
  await keep.replaceDestination('b', world.at('new'), { group: 'b' });
  expect((await keep.repair('Photos')).status.verdict).toBe('safe');

  world.wipe('c', 'd');
  const { target } = await keep.restore('Photos', world.newPath('restored'));
  expect(describeFolder(target)).toEqual(describeFolder(world.source));
});

test('recovers with a passphrase, then lists, reads and proves any snapshot', async () => {
  const world = new World({ 'a/note': 'first' });
  const { keep } = await open(world);
  const first = await keep.protect(world.source, { passphrase: 'open sesame' });
  world.write({ 'a/note': 'second', 'a/other': '' });
  const second = await keep.protect(world.source);

  const { keep: elsewhere } = await open(world, ['a', 'c', 'e']);
  expect(await elsewhere.recover()).toMatchObject([{ failure: { code: 'passphrase-needed' } }]);
  await elsewhere.recover({ passphrase: 'open sesame' });
  expect(await elsewhere.vaults()).toMatchObject([{ name: 'Photos', source: null }]);
  expect(await elsewhere.snapshots('Photos')).toEqual([first.snapshot, second.snapshot]);
  const page = await elsewhere.list('Photos', 'a', { offset: 1 });
  expect(page).toMatchObject({ total: 2, entries: [{ path: 'a/other' }] });

  const then = { snapshot: first.snapshot.id };
  expect(String(await buffer(elsewhere.read('Photos', 'a/note', then)))).toBe('first');
  const { root } = await keep.seal('Photos', then);
  const { proof } = await elsewhere.prove('Photos', 'a/other', then);
  expect(checkProof(proof, root)).toMatchObject({ isValid: true, claim: { type: 'absent' } });

  await keep.removeDestination('e');
  const pruned = await keep.prune('Photos', { retention: { last: 1 } });
  expect(pruned.removedSnapshots).toEqual([first.snapshot]);
  expect((await keep.status('Photos')).destinations).toHaveLength(4);
});

test('reads any range, with progress, until it is cancelled', async () => {
  const world = new World({ film: FILM });
  const { keep } = await open(world);
  await keep.protect(world.source);
  world.wipe('a', 'b');
  const givesRange = fc.asyncProperty(fc.nat(7 * MIB), fc.nat(3 * MIB), async (start, length) => {
    const bytes = await buffer(keep.read('Photos', 'film', { start, end: start + length }));
    expect(bytes.equals(FILM.subarray(start, start + length))).toBe(true);
  });
  await fc.assert(givesRange, { numRuns: 20 });

  const seen: Progress[] = [];
  await buffer(keep.read('Photos', 'film', { start: MIB, onProgress: (it) => seen.push(it) }));
  expect(seen.length).toBeGreaterThan(1);
  expect(seen.at(-1)).toMatchObject({ doneBytes: 5 * MIB, totalBytes: 5 * MIB, doneFiles: 1 });

  const stop = new AbortController();
  const parts = keep.read('Photos', 'film', { signal: stop.signal });
  await parts.next();
  stop.abort();
  await expect(parts.next()).rejects.toThrow(failure('cancelled'));
});

test('a signal, or an error in onProgress, ends a job and leaves no lock', async () => {
  const world = new World();
  const { keep } = await open(world);
  await keep.protect(world.source);
  world.write({ film: FILM });

  const stop = new AbortController();
  const onceProtecting = (act: () => void) => (progress: Progress) => {
    if (progress.phase === 'protecting') act();
  };
  const options = { signal: stop.signal, onProgress: onceProtecting(() => stop.abort()) };
  await expect(keep.protect(world.source, options)).rejects.toThrow(failure('cancelled'));
  await expect(keep.verify('Photos', options)).rejects.toThrow(failure('cancelled'));
  const onProgress = onceProtecting(() => {
    throw new RangeError('mine');
  });
  await expect(keep.protect(world.source, { onProgress })).rejects.toThrow(RangeError);

  expect(world.stored(FIVE, 'locks')).toEqual([]);
  expect(await keep.snapshots('Photos')).toHaveLength(1);
  let last: Progress | undefined;
  const { snapshot } = await keep.protect(world.source);
  await keep.restore('Photos', world.newPath('restored'), { onProgress: (it) => (last = it) });
  expect(last).toMatchObject({ phase: 'restoring', doneBytes: snapshot.bytes });
});

test('names the argument that is wrong', async () => {
  const world = new World();
  const { keep } = await open(world);
  await keep.protect(world.source);
  const read = (path: any, options = {}) => buffer(keep.read('Photos', path, options));
  const wrong = (text: string) => failure('invalid-argument', text);
  await expect(read('album')).rejects.toThrow(wrong('is a folder'));
  await expect(read(undefined)).rejects.toThrow(wrong('path'));
  await expect(read('notes.txt', { start: -1 })).rejects.toThrow(wrong('start'));
  await expect(read('notes.txt', { start: 5, end: 4 })).rejects.toThrow(wrong('end'));
  await expect(read('gone')).rejects.toThrow(failure('not-found', '"gone"'));
  await expect(keep.verify('Photos', { mood: 'deep' } as any)).rejects.toThrow(wrong('mood'));
  await expect(keep.verify('Photos', { signal: {} } as any)).rejects.toThrow(wrong('signal'));
  await expect(keep.protect(world.source, { level: { k: 4, n: 2 } })).rejects.toThrow(wrong('4'));
  expect(() => new Shardkeep({ home: '' })).toThrow(wrong('home'));
  expect(() => new Shardkeep({ workers: -1 })).toThrow(wrong('workers'));

  for (const shard of world.packs(FIVE).flat()) rmSync(shard);
  await expect(read('notes.txt')).rejects.toThrow(failure('too-few-shards'));
});

test('a program exits by itself, with no close and a read left half done', async () => {
  const world = new World({ film: FILM });
  const program = `
    import { Shardkeep } from ${JSON.stringify(new URL('../../../dist/index.js', import.meta.url))};
    const keep = new Shardkeep({ home: 'home' });
    await keep.addDestination('disk', 'disk');
    await keep.protect('Photos');
    await keep.seal('Photos');
    await keep.restore('Photos', 'restored');
    await keep.read('Photos', 'film').next();
    setImmediate(() => console.log(JSON.stringify(process.getActiveResourcesInfo())));`;
  const args = ['--input-type=module', '--eval', program];
  const ended = await startProcess(process.execPath, args, { env: {}, cwd: world.root }).ended;
  expect(ended).toMatchObject({ code: 0, stderr: '' });
  expect(ended.stdout).not.toMatch(/Timeout|MessagePort/);
  expect(readFileSync(join(world.root, 'restored/film')).equals(FILM)).toBe(true);
});
