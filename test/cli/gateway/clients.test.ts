// Real clients against the real command. Each test is skipped where its client is not installed.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { MIB } from '../../../core/platform/bytes.js';
import { range } from '../../../core/platform/collections.js';
import { seededBytes } from '../../support/bytes.js';
import { startProcess } from '../../support/cli.js';
import { filesBelow } from '../../support/folders.js';
import { AWKWARD_NAMES, Bucket, KEYS, md5, spawnGateway } from '../../support/gateway.js';
import { Computer, FIVE, World } from '../../support/world.js';

/** The system's own package first: a version manager's stand-in needs the user's home. */
const locate = (name: string) =>
  ['/usr/bin', ...(process.env.PATH ?? '').split(delimiter)]
    .map((it) => join(it, name))
    .find(existsSync);
const [RESTIC, RCLONE, AWS] = ['restic', 'rclone', 'aws'].map(locate);

const digestsOf = (folder: string) =>
  filesBelow(folder).map((path) => [relative(folder, path), md5(readFileSync(path))]);

/** The client gets nothing of the user's environment, and an empty configuration. */
async function setUp(program: string, files: Record<string, string | Uint8Array>) {
  const world = new World(files);
  const computer = new Computer(world);
  await computer.add(FIVE);
  const gateway = await spawnGateway(computer);
  const [home, empty] = [world.newPath('client'), world.newPath('config')];
  mkdirSync(home);
  writeFileSync(empty, '');
  const env = {
    HOME: home,
    LANG: 'C.UTF-8',
    AWS_ACCESS_KEY_ID: KEYS.accessKey,
    AWS_SECRET_ACCESS_KEY: KEYS.secretKey,
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: empty,
    AWS_SHARED_CREDENTIALS_FILE: empty,
    RESTIC_REPOSITORY: `s3:${gateway.endpoint}/${Bucket}`,
    RESTIC_PASSWORD: 'test',
    RCLONE_CONFIG: empty,
    RCLONE_S3_PROVIDER: 'Other',
    RCLONE_S3_ENDPOINT: gateway.endpoint,
    RCLONE_S3_REGION: 'us-east-1',
    RCLONE_S3_ACCESS_KEY_ID: KEYS.accessKey,
    RCLONE_S3_SECRET_ACCESS_KEY: KEYS.secretKey,
  };
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await startProcess(program, args, { env, cwd: world.source })
      .ended;
    expect(code, `${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
    return stdout + stderr;
  };
  return { world, computer, run, ...gateway };
}

test.skipIf(!RESTIC)('restic backs up, checks, prunes and restores', async () => {
  const files = { 'old.bin': seededBytes(6 * MIB, 1), 'album/kept.bin': seededBytes(12 * MIB, 2) };
  const { world, computer, run } = await setUp(RESTIC!, files);
  await run('init');
  await run('backup', '.');
  rmSync(join(world.source, 'old.bin'));
  world.write({ 'new.txt': 'new' });
  await run('backup', '.');
  await run('forget', '--keep-last', '1');
  expect(await run('prune')).toMatch(/repacking packs/);
  expect((await computer.prune({ vault: Bucket })).bytesFreed).toBeGreaterThan(6 * MIB);
  expect(await run('check', '--read-data')).toContain('no errors were found');

  world.unplug('a', 'c');
  const [target, reading] = [world.newPath('restored'), ['--no-lock', '--no-cache']];
  expect(await run('check', '--read-data', ...reading)).toContain('no errors were found');
  await run('restore', 'latest', '--target', target, ...reading);
  expect(digestsOf(target)).toEqual(digestsOf(world.source));
});

test.skipIf(!RCLONE)('rclone syncs and checks 2,000 files with awkward names', async () => {
  const nameAt = (at: number) => AWKWARD_NAMES[at % AWKWARD_NAMES.length];
  const paths = range(2000).map(
    (at) => `${nameAt(Math.floor(at / 100))}/${Math.floor(at / 20) % 5}/${nameAt(at)}`,
  );
  const files = Object.fromEntries(paths.map((path, at) => [path, seededBytes(at * 2, at)]));
  const { world, run } = await setUp(RCLONE!, files);
  const remote = `:s3:${Bucket}`;
  const once = ['--retries', '1', '--low-level-retries', '1'];
  await run('sync', '.', remote, '--transfers', '32', ...once);
  expect(await run('check', '.', remote)).toContain('2000 matching files');

  for (const path of paths.slice(0, 20)) rmSync(join(world.source, path));
  world.write({ [paths[1999]]: 'changed' });
  await run('sync', '.', remote, '--checksum', ...once);
  world.unplug('b', 'e');
  expect(await run('check', '.', remote, '--download', ...once)).toContain('1980 matching files');
});

test.skipIf(!AWS)('aws s3 cp sends and fetches a file in parts', async () => {
  const film = seededBytes(20 * MIB);
  const { world, run, endpoint, client } = await setUp(AWS!, { 'my film+1.bin': film });
  const aws = (...args: string[]) => run('--endpoint-url', endpoint, 's3', ...args);
  await aws('mb', `s3://${Bucket}`);
  await aws('cp', 'my film+1.bin', `s3://${Bucket}/`);
  expect((await client.s3.headObject({ Bucket, Key: 'my film+1.bin' })).ETag).toMatch(/-3"$/);

  world.unplug('a', 'b');
  const target = world.newPath('fetched');
  await aws('cp', '--recursive', `s3://${Bucket}/`, target);
  expect(digestsOf(target)).toEqual([['my film+1.bin', md5(film)]]);
});
