import { createHash } from 'node:crypto';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { systemClock } from '../../core/platform/clock.js';
import { bytesBelow, filesBelow } from '../support/folders.js';
import { Bucket, md5, serveBuckets } from '../support/gateway.js';
import { Computer, World } from '../support/world.js';
import { expected, FIXTURE } from './fixture.js';
import { describeWithoutOwners, DESTINATIONS, MADE_IN } from './manifest.js';

/** On the day that it was made, so that its unfinished upload has not expired. */
const clock = { ...systemClock, now: () => expected.madeAt + Math.round(performance.now()) };

function copyOfFixture(): World {
  const world = new World({});
  cpSync(FIXTURE, world.root, { recursive: true });
  return world;
}

function withStoredHome(world = copyOfFixture()): Computer {
  const home = join(world.root, 'home');
  for (const path of ['settings.json', 'settings.json.copy'].map((name) => join(home, name))) {
    writeFileSync(path, readFileSync(path, 'utf8').replaceAll(MADE_IN, world.root));
  }
  return new Computer(world, { home, clock });
}

async function expectEverySnapshot(computer: Computer): Promise<void> {
  for (const [snapshot, folder] of Object.entries(expected.folder.snapshots)) {
    const { target } = await computer.restore({ snapshot });
    expect(describeWithoutOwners(target)).toEqual(folder);
  }
}

async function expectSafe(computer: Computer, vault: string, destinations: number) {
  const { status, found } = await computer.verify({ vault, mode: 'deep' });
  expect(found).toEqual([]);
  expect(status).toMatchObject({ verdict: 'safe', tolerance: { destinations } });
  return status;
}

async function expectEveryObject({ client, s3 }: Awaited<ReturnType<typeof serveBuckets>>) {
  expect((await client.keys()).sort()).toEqual(Object.keys(expected.bucket.objects).sort());
  for (const [Key, { sha256, etag, headers }] of Object.entries(expected.bucket.objects)) {
    const { Body, ETag, Metadata } = await s3.getObject({ Bucket, Key });
    const bytes = await Body!.transformToByteArray();
    expect(createHash('sha256').update(bytes).digest('hex')).toBe(sha256);
    expect([ETag, Metadata?.camera]).toEqual([`"${etag}"`, headers['x-amz-meta-camera']]);
  }
}

test('the fixture is small, and holds no path but the one it was made in', () => {
  expect(bytesBelow(FIXTURE)).toBeLessThan(600_000);
  const texts = filesBelow(FIXTURE)
    .filter((path) => /\.json/.test(path))
    .map((path) => readFileSync(path, 'utf8'));
  const paths = texts.join().match(/(?<=")\/\w+\/[^"/]+/g);
  expect(new Set(paths)).toEqual(new Set([MADE_IN]));
});

test('the stored home opens with its settings, keys, reports and schedule', async () => {
  const computer = withStoredHome();
  const { vaults, destinations } = await computer.engine.call('overview', {});
  expect(destinations.map(({ name, group }) => [name, group])).toEqual(
    DESTINATIONS.map((name) => [name, name]),
  );
  expect(vaults).toMatchObject([
    {
      id: expected.folder.id,
      name: 'Photos',
      source: computer.world.source,
      lastCheck: { mode: 'deep' },
    },
    { id: expected.bucket.id, name: 'box', kind: 'bucket' },
  ]);
  expect(vaults[0].nextRuns.protect).toBeGreaterThan(clock.now());
  expect((await computer.status()).shards.present).toBe(0);

  expect(await expectSafe(computer, 'Photos', 2)).toMatchObject({
    level: { k: 3, n: 5 },
    localParity: { data: 3, parity: 2 },
    excludes: ['*.bak'],
    hasPassphrase: true,
    snapshotCount: 3,
    historyRoot: expected.folder.historyRoot,
  });
  await expectEverySnapshot(computer);
});

test('an empty home recovers it with the passphrase, and not without', async () => {
  const computer = await copyOfFixture().recoverFrom(DESTINATIONS);
  expect(computer.recovered).toContainEqual(
    expect.objectContaining({
      id: expected.folder.id,
      failure: expect.objectContaining({ code: 'passphrase-needed' }),
    }),
  );
  await computer.engine.call('recover', { passphrase: expected.passphrase });
  await expectSafe(computer, 'Photos', 2);
  await expectSafe(computer, 'box', 1);
  await expectEverySnapshot(computer);
});

test('an empty home recovers it from three destinations with the recovery sheet', async () => {
  const keyText = expected.folder.recoveryKey;
  await expectEverySnapshot(await copyOfFixture().recoverFrom(['b', 'd', 'e'], { keyText }));
});

test('the folder can go on being protected, repaired and pruned', async () => {
  const computer = withStoredHome();
  const { world } = computer;
  await computer.restore({ target: world.source });
  world.write({ 'new.txt': 'Written by a later version' });
  const { snapshot, bytesStored } = await computer.protect();
  expect(snapshot.sequence).toBe(5);
  // Less than its photos would take with their parity, so their chunks were found again.
  expect(bytesStored).toBeLessThan(45_000);

  world.wipe('a');
  await computer.engine.call('replaceDestination', { destination: 'a', location: world.at('a') });
  await computer.repair();
  await expectEverySnapshot(computer);
  expect((await computer.prune({ retention: { last: 1 } })).removedSnapshots).toHaveLength(3);
  await expectSafe(computer, 'Photos', 2);
  await (
    await world.recoverFrom(['a', 'b', 'c'], { passphrase: expected.passphrase })
  ).expectRestores();
});

test('the bucket is served from an empty home, with a destination gone', async () => {
  await expectEveryObject(
    await serveBuckets(await copyOfFixture().recoverFrom(DESTINATIONS.slice(1))),
  );
});

test('the bucket is served from the stored home, and its upload can be finished', async () => {
  const computer = withStoredHome();
  const served = await serveBuckets(computer);
  await expectEveryObject(served);

  const { client, s3, stop } = served;
  const { key: Key, uploadId: UploadId, text } = expected.bucket.upload;
  const Parts = [{ PartNumber: 1, ETag: md5(text) }];
  await s3.completeMultipartUpload({ Bucket, Key, UploadId, MultipartUpload: { Parts } });
  await client.put('new');
  expect([String(await client.get(Key)), String(await client.get('new'))]).toEqual([text, 'new']);
  expect(await s3.headObject({ Bucket, Key })).toMatchObject({
    ContentType: 'image/jpeg',
    Metadata: { camera: 'Pinhole' },
  });
  await stop();
  await expectSafe(computer, 'box', 1);
});
