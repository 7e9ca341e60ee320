import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Cli } from '../support/cli.js';
import { describeFolder, filesBelow, flipByte } from '../support/folders.js';
import { FIVE, World } from '../support/world.js';
import { freshCli, protectedCli } from './fixtures.js';

test('a folder is protected, loses two destinations, and comes back on a new computer', async () => {
  const world = new World();
  const cli = new Cli(world.newPath('home'));
  for (const name of FIVE) {
    const group = name === 'e' ? 'd' : name;
    expect((await cli.run('destination', 'add', name, world.at(name), '--group', group)).code).toBe(
      0,
    );
  }
  const first = await cli.run('protect', `${world.source}/`, '--level', 'Personal');
  expect(first.code).toBe(0);
  expect(first.stdout).toContain('Photos: Safe. You can lose any 2 of 5 destinations.');
  expect((await cli.run('status')).stdout).toMatch(
    /Can lose +any 2 of 5 destinations, or any 1 of 4 groups\n.*There is nothing to do/s,
  );

  world.wipe('a', 'd');
  const other = new Cli(world.newPath('home'));
  for (const name of ['b', 'c', 'e']) {
    const added = await other.run('destination', 'add', name, world.at(name));
    expect(added.stdout).toContain('shardkeep recover');
  }
  const recovered = await other.run('recover');
  expect([recovered.code, recovered.stdout]).toEqual([
    0,
    expect.stringMatching(/^Recovered Photos/),
  ]);
  const target = world.newPath('restored');
  expect((await other.run('restore', 'photos', target)).code).toBe(0);
  expect(describeFolder(target)).toEqual(describeFolder(world.source));

  const status = await other.run('status', 'Photos');
  expect(status.code).toBe(3);
  expect(status.stdout).toContain('shardkeep destination replace NAME NEW-PLACE');
  for (const name of ['a', 'd'])
    expect((await other.run('destination', 'replace', name, world.at(name))).code).toBe(0);
  expect(await other.json('repair')).toMatchObject({
    code: 0,
    json: [{ status: { tolerance: { destinations: 2 } } }],
  });
});

test('with three destinations gone it says what would help, and writes no wrong byte', async () => {
  const { world, cli } = await protectedCli();
  world.unplug('a', 'b', 'c');
  const target = world.newPath('restored');
  const restored = await cli.run('restore', 'Photos', target);
  expect(restored.code).toBe(4);
  expect(restored.stdout).toMatch(/album\/one.jpg.*a, b and c are offline. Connect any 1 of/s);
  for (const path of filesBelow(target))
    expect(readFileSync(path)).toEqual(readFileSync(path.replace(target, world.source)));
  for (const command of ['status', 'verify', 'repair'])
    expect((await cli.run(command)).code, command).toBe(4);

  const other = await freshCli(world, ['d', 'e']);
  const recovered = await other.json('recover');
  expect(recovered).toMatchObject({ code: 4, json: [{ failure: { code: 'too-few-shards' } }] });
  expect(recovered.json[0].failure.message).toMatch(/3.*2|2.*3/);

  world.plugIn('b');
  expect((await cli.run('restore', 'Photos', target)).code).toBe(0);
  expect(describeFolder(target)).toEqual(describeFolder(world.source));
});

test('each kind of verify finds what it can, leaves a report, and repair mends it', async () => {
  const { world, cli } = await protectedCli();
  const [shards] = world.packs(FIVE);
  flipByte(shards[0]);
  expect(await cli.json('verify', 'Photos', '--quick')).toMatchObject({
    code: 0,
    json: { mode: 'quick' },
  });
  const page = join(world.root, 'check.html');
  const verified = await cli.run('verify', '--report', page);
  expect(verified.code).toBe(3);
  expect(verified.stdout).toMatch(/Found 1 corrupt shard on .*shardkeep repair Photos/s);
  expect(readFileSync(page, 'utf8')).toContain('Found 1 corrupt shard on');

  rmSync(shards[1]);
  const repaired = await cli.run('repair', 'Photos', '--quick');
  expect([repaired.code, repaired.stdout]).toEqual([
    0,
    expect.stringContaining('Rebuilt 2 shards.'),
  ]);
  expect(await cli.json('verify', 'Photos', '--samples', '20')).toMatchObject({
    code: 0,
    json: { mode: 'sample', sample: { blocks: 20, damagedBlocks: 0 } },
  });

  const { json: reports } = await cli.json('reports', 'Photos');
  expect(reports.map(({ verdict }: any) => verdict)).toEqual(['safe', 'safe', 'attention', 'safe']);
  const earlier = await cli.run('reports', 'Photos', reports[1].id.slice(0, 8), '--report', page);
  expect(earlier.stdout).toMatch(/^Repair, as things stood/);
  expect(readFileSync(page, 'utf8')).toContain('Rebuilt 2 shards.');
  expect((await cli.json('reports', 'Photos', 'latest')).json.id).toBe(reports[0].id);
});

test('a byte flipped in a source file, its time put back, is named, and its earlier version restores', async () => {
  const { world, cli, computer } = await protectedCli();
  const path = join(world.source, 'album/two.jpg');
  utimesSync(path, 1e9, 1e9);
  await computer.protect();
  const before = readFileSync(path);
  flipByte(path);
  utimesSync(path, 1e9, 1e9);

  const verified = await cli.run('verify', 'Photos', '--deep');
  expect(verified.code).toBe(3);
  expect(verified.stdout).toContain('The content of album/two.jpg changed');
  expect(readFileSync(path)).not.toEqual(before);

  const target = world.newPath('restored');
  const offered = /shardkeep (restore .*)/.exec(verified.stdout)![1].replace('NEW-FOLDER', target);
  expect((await cli.run(...offered.split(' '))).code).toBe(0);
  expect(filesBelow(target).map((it) => readFileSync(it))).toEqual([before]);
  expect(await cli.json('accept', 'Photos')).toMatchObject({
    code: 0,
    json: { status: { suspects: [] } },
  });
});

test('snapshots are listed, searched and restored in part, and nothing is replaced unasked', async () => {
  const { world, cli, computer, first } = await protectedCli();
  world.write({ 'notes.txt': 'Later.' });
  await computer.protect();
  const id = first.snapshot.id.slice(0, 8);
  const [snapshots, listed, all, found, versions] = await Promise.all([
    cli.run('snapshots', 'Photos'),
    cli.run('ls', 'Photos', '--snapshot', id),
    cli.json('ls', 'Photos', '-R'),
    cli.json('find', 'Photos', 'ALBUM', '.jpg'),
    cli.json('versions', 'Photos', 'notes.txt'),
  ]);
  expect(snapshots.stdout.split('\n')[1]).toMatch(new RegExp(`^${id} .* 4 +794 kB$`));
  expect(listed.stdout).toMatch(/790 kB {2}album\/\n.*4.4 kB {2}notes.txt\n/);
  expect(all.json.entries.map(({ path }: any) => path)).toEqual(
    Object.keys(describeFolder(world.source)),
  );
  expect(found.json.map(({ name }: any) => name)).toEqual(['one.jpg', 'two.jpg']);
  expect(versions.json.map(({ entry }: any) => entry.size)).toEqual([6, 4400]);

  const target = world.newPath('restored');
  const restore = (...flags: string[]) =>
    cli.run(
      'restore',
      'Photos',
      target,
      '--path',
      'notes.txt',
      '--path',
      'album/two.jpg',
      ...flags,
    );
  expect((await restore()).code).toBe(0);
  expect(filesBelow(target)).toEqual([join(target, 'album/two.jpg'), join(target, 'notes.txt')]);
  const conflict = await restore('--snapshot', id);
  expect([conflict.code, conflict.stdout]).toEqual([
    3,
    expect.stringMatching(/--overwrite:\n {2}notes.txt/),
  ]);
  expect(statSync(join(target, 'notes.txt')).size).toBe(6);
  expect((await restore('--snapshot', id, '--overwrite')).code).toBe(0);
  expect(statSync(join(target, 'notes.txt')).size).toBe(4400);
});

test('a skipped file exits 3, an excluded one does not, and an empty folder needs --force', async () => {
  const { world, cli } = await protectedCli();
  execFileSync('mkfifo', [join(world.source, 'pipe')]);
  const skipped = await cli.run('protect', world.source);
  expect([skipped.code, skipped.stdout]).toEqual([
    3,
    expect.stringContaining('pipe: it is a FIFO'),
  ]);

  writeFileSync(join(world.source, '.shardkeepignore'), Buffer.from('\ufeff*.txt\r\n', 'utf16le'));
  expect(
    await cli.json('protect', world.source, '--exclude', 'pipe', '--exclude', 'one.*'),
  ).toMatchObject({
    code: 0,
    json: { snapshot: { files: 2 }, status: { excludes: ['pipe', 'one.*'] } },
  });

  const empty = new World({}).source;
  expect(await cli.json('protect', empty)).toMatchObject({
    code: 1,
    json: { failure: { code: 'source-guard' } },
  });
  expect((await cli.run('protect', empty, '--force', '--name', 'Empty')).code).toBe(0);
  expect((await cli.json('status')).json.map(({ name }: any) => name)).toEqual(['Photos', 'Empty']);
});
