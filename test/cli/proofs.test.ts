import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Cli } from '../support/cli.js';
import { FIVE, protectedWorld, SMALL_FOLDER, type World } from '../support/world.js';

function save(world: World, contents: string | Buffer): string {
  const path = world.newPath('proof');
  writeFileSync(path, contents);
  return path;
}

const says = (code: number, text: string) => ({ code, stdout: expect.stringContaining(text) });

test('a stranger with only the root checks a proof, and a file against it', async () => {
  const { world, computer } = await protectedWorld();
  const [owner, stranger] = [new Cli(computer.home), new Cli(world.newPath('no-home'))];
  const sums = world.newPath('sums');
  const sealed = await owner.run('seal', 'Photos', '--checksums', sums);
  expect(sealed).toMatchObject({ code: 0, stdout: expect.stringMatching(/^[\da-f]{64}\n$/) });
  expect(spawnSync('sha256sum', ['--strict', '-c', sums], { cwd: world.source }).status).toBe(0);
  const root = sealed.stdout.trim();

  const [file, folder, absent] = [
    save(world, (await owner.run('prove', 'Photos', 'album/one.jpg')).stdout),
    save(world, (await owner.run('prove', 'Photos', 'album', '--json')).stdout),
    save(world, (await owner.run('prove', 'Photos', 'gone.txt')).stdout),
  ];
  world.wipe(...FIVE);
  const check = (proof: string, ...more: string[]) =>
    stranger.run('check-proof', proof, '--root', root, ...more);
  const [one, two] = ['one', 'two'].map((name) => join(world.source, `album/${name}.jpg`));

  expect(await check(file, '--file', one)).toMatchObject(says(0, 'one.jpg is that file'));
  expect(await check(folder)).toMatchObject(says(0, 'held exactly 3 entries'));
  expect(await check(absent)).toMatchObject(says(0, 'Nothing was at "gone.txt"'));
  expect(await check(absent, '--file', one)).toMatchObject(says(1, 'not about a file'));
  expect(await check(file, '--file', two, '--json')).toMatchObject(says(1, '"other-file"'));
  const changed = save(world, readFileSync(file, 'utf8').replace('one.jpg', 'two.jpg'));
  expect(await check(changed)).toMatchObject(says(1, 'Not proved'));
  expect(await stranger.json('check-proof', file, '--root', '0'.repeat(64))).toMatchObject({
    code: 1,
    json: { isValid: false, problem: 'other-root' },
  });
  expect(existsSync(stranger.home)).toBe(false);
});

test('check-proof takes a proof however it was saved, and shows names harmlessly', async () => {
  const [plain, awkward] = ['café.txt', 'a\u2028b\x1b[2J'];
  const { world, computer } = await protectedWorld({ files: { [plain]: '1', [awkward]: '2' } });
  const textOf = async (path: string) => {
    const { proof } = await computer.engine.run({ kind: 'prove', vault: 'Photos', path });
    return JSON.stringify(proof, null, 2);
  };
  const text = await textOf(plain);
  const cli = new Cli(world.newPath('no-home'));
  const root = ['--root', ` ${JSON.parse(text).root.toUpperCase()}\r`];
  const check = (contents: string | Buffer) =>
    cli.run('check-proof', save(world, contents), ...root);

  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  for (const saved of [windows, Buffer.from(windows, 'utf16le'), Buffer.from(text, 'latin1')])
    expect(await check(saved)).toMatchObject(says(0, '"café.txt" was a file of 1 byte'));
  const otherCodePage = Buffer.from(text.replace('é', '\x82'), 'latin1');
  expect(await check(otherCodePage)).toMatchObject(says(1, 'not saved as UTF-8'));

  const piped = cli.start('check-proof', '-', ...root);
  piped.child.stdin.end(await textOf(awkward));
  expect(await piped.ended).toMatchObject(says(0, '"a\\u2028b\\x1b[2J" was a file'));
});

test('each way to go wrong has its message and exit code', async () => {
  const { world, computer } = await protectedWorld({ files: { a: SMALL_FOLDER['notes.txt'] } });
  const cli = new Cli(computer.home);
  const fails = (code: number, text: string) => ({ code, stderr: expect.stringContaining(text) });
  const [notes, root] = [join(world.source, 'a'), '0'.repeat(64)];
  expect(await cli.run('check-proof', notes, '--root', root)).toMatchObject(says(1, 'not JSON'));
  expect(await cli.run('check-proof', notes)).toMatchObject(fails(2, '--root'));
  expect(await cli.run('check-proof', notes, '--root', 'abc')).toMatchObject(fails(2, '64 hex'));
  expect(await cli.run('check-proof', world.source, '--root', root)).toMatchObject(
    fails(1, 'it is a folder'),
  );
  expect(await cli.run('prove', 'Photos', '../a')).toMatchObject(fails(2, 'not a path inside'));
  for (const shard of world.packs(FIVE)[0]) rmSync(shard);
  expect(await cli.run('seal', 'Photos')).toMatchObject({ ...fails(4, '"a" cannot'), stdout: '' });
});
