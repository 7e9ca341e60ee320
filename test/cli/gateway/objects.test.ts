import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { MIB } from '../../../core/platform/bytes.js';
import { seededBytes } from '../../support/bytes.js';
import { AWKWARD_NAMES, Bucket, bucketWorld, md5, refusalOf } from '../../support/gateway.js';
import { FIVE } from '../../support/world.js';

const ONE = { destinations: ['a'] };

test('an object comes back with its bytes, ETag, type and metadata, whole or in ranges', async () => {
  const { s3, client } = await bucketWorld(ONE);
  const Body = seededBytes(13 * MIB + 5);
  const about = {
    ContentType: 'not a media type',
    CacheControl: 'no-store',
    ContentEncoding: 'gzip',
    Metadata: { colour: 'blue  green', empty: '' },
  };
  // From a stream, the SDK sends aws-chunked with its checksum in a trailer.
  const stream = { Body: Readable.from([Body]), ContentLength: Body.length };
  const put = await s3.putObject({ Bucket, Key: 'big', ...stream, ...about });

  expect(put.ETag).toBe(`"${md5(Body)}"`);
  expect(await s3.headObject({ Bucket, Key: 'big' })).toMatchObject({
    ...about,
    ETag: put.ETag,
    ContentLength: Body.length,
  });
  expect(md5(await client.get('big'))).toBe(md5(Body));
  for (const [range, start, end] of [
    ['0-0', 0, 1],
    ['1000000-9000000', 1_000_000, 9_000_001],
    ['13000000-', 13_000_000, Body.length],
    ['-7', Body.length - 7, Body.length],
    ['13631000-99999999', 13_631_000, Body.length],
  ] as const) {
    const part = await client.get('big', { Range: `bytes=${range}` });
    expect(md5(part), range).toBe(md5(Body.subarray(start, end)));
  }
  expect(await refusalOf(client.get('big', { Range: 'bytes=99999999-' }))).toBe('416 InvalidRange');

  expect((await client.put('empty', '')).ETag).toBe(`"${md5('')}"`);
  expect(await client.get('empty')).toHaveLength(0);
  const renamed = await s3.getObject({ Bucket, Key: 'empty', ResponseContentType: 'text/html' });
  expect(renamed.ContentType).toBe('text/html');
});

test('any key is stored, listed in the order of its bytes, read and deleted', async () => {
  const { s3, client } = await bucketWorld(ONE);
  const keys = [
    ...AWKWARD_NAMES,
    'a//b',
    '/rooted',
    'folder/',
    'cr\rhere',
    '\uff5e',
    '\u{1f600}',
    'k'.repeat(1024),
  ];
  await Promise.all(keys.map((key) => client.put(key)));

  const inOrder = keys.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  expect(await client.keys()).toEqual(inOrder);
  const encoded = await s3.listObjects({ Bucket, EncodingType: 'url' });
  expect(encoded.Contents!.map(({ Key }) => decodeURIComponent(Key!))).toEqual(inOrder);
  for (const key of keys) expect(String(await client.get(key))).toBe(key);

  const [kept, alone, ...rest] = inOrder;
  await s3.deleteObject({ Bucket, Key: alone });
  const Objects = [...rest, 'never there'].map((Key) => ({ Key }));
  expect((await s3.deleteObjects({ Bucket, Delete: { Objects } })).Deleted).toEqual(Objects);
  expect(await client.keys()).toEqual([kept]);
  expect(await refusalOf(client.get(alone))).toBe('404 NoSuchKey');
});

test('both kinds of listing page through keys and common prefixes alike', async () => {
  const { s3, client } = await bucketWorld(ONE);
  const keys = ['a', 'p/1', 'p/d/1', 'p/d/2', 'p/d0', 'p/e/f/1', 'p/z', 'q'];
  await Promise.all(keys.map((key) => client.put(key)));
  const query = { Bucket, Prefix: 'p/', Delimiter: '/', MaxKeys: 2 };
  const namesIn = (page: any) =>
    [...(page.Contents ?? []), ...(page.CommonPrefixes ?? [])]
      .map((it) => it.Key ?? it.Prefix)
      .sort();

  const [first, second]: string[][][] = [[], []];
  for (let Marker, more = true; more;) {
    const page: any = await s3.listObjects({ ...query, Marker });
    first.push(namesIn(page));
    [Marker, more] = [page.NextMarker, page.IsTruncated];
  }
  for (let ContinuationToken, more = true; more;) {
    const page: any = await s3.listObjectsV2({ ...query, ContinuationToken });
    expect(page.KeyCount).toBe(namesIn(page).length);
    second.push(namesIn(page));
    [ContinuationToken, more] = [page.NextContinuationToken, page.IsTruncated];
  }
  expect(first).toEqual([['p/1', 'p/d/'], ['p/d0', 'p/e/'], ['p/z']]);
  expect(second).toEqual(first);
  expect(namesIn(await s3.listObjectsV2({ Bucket, StartAfter: 'p/e' }))).toEqual(keys.slice(-3));
  const forged = s3.listObjectsV2({ Bucket, ContinuationToken: 'made up' });
  expect(await refusalOf(forged)).toBe('400 InvalidArgument');
});

test('a copy shares its chunks, and keeps or replaces the metadata', async () => {
  const { s3, client, world } = await bucketWorld(ONE);
  const Body = seededBytes(2 * MIB);
  const { ETag } = await s3.putObject({ Bucket, Key: 'a b+c', Body, Metadata: { n: '1' } });
  const packs = world.packs(['a']).length;
  const CopySource = `${Bucket}/a%20b%2Bc`;

  const copied = await s3.copyObject({ Bucket, Key: 'same', CopySource });
  await s3.copyObject({
    Bucket,
    Key: 'a b+c',
    CopySource,
    MetadataDirective: 'REPLACE',
    Metadata: { n: '2' },
  });
  expect(copied.CopyObjectResult!.ETag).toBe(ETag);
  expect(world.packs(['a'])).toHaveLength(packs);
  expect((await s3.headObject({ Bucket, Key: 'same' })).Metadata).toEqual({ n: '1' });
  expect((await s3.headObject({ Bucket, Key: 'a b+c' })).Metadata).toEqual({ n: '2' });

  await s3.createBucket({ Bucket: 'other' });
  await s3.copyObject({ Bucket: 'other', Key: 'far', CopySource });
  expect(md5(await client.get('far', { Bucket: 'other' }))).toBe(md5(Body));
  const copy = (more: object) =>
    refusalOf(s3.copyObject({ Bucket, Key: 'x', CopySource, ...more }));
  expect(await copy({ CopySource: `${Bucket}/none` })).toBe('404 NoSuchKey');
  expect(await copy({ CopySourceIfMatch: '"other"' })).toBe('412 PreconditionFailed');
  expect(await copy({ Key: 'a b+c' })).toBe('400 InvalidRequest');
});

test('of many puts that may not overwrite, exactly one wins', async () => {
  const { s3, client } = await bucketWorld(ONE);
  const put = (Body: string, more: object) =>
    refusalOf(s3.putObject({ Bucket, Key: 'k', Body, ...more }));
  const bodies = ['0', '1', '2', '3', '4'];
  const outcomes = await Promise.all(bodies.map((body) => put(body, { IfNoneMatch: '*' })));

  const winner = String(await client.get('k'));
  expect(outcomes).toEqual(
    bodies.map((it) => (it === winner ? 'no failure' : '412 PreconditionFailed')),
  );
  const get = (more: object) => refusalOf(s3.getObject({ Bucket, Key: 'k', ...more }));
  expect(await get({ IfNoneMatch: `"${md5(winner)}"` })).toMatch(/^304/);
  expect(await get({ IfUnmodifiedSince: new Date(0) })).toBe('412 PreconditionFailed');
  expect(await put('new', { IfMatch: '"stale"' })).toBe('412 PreconditionFailed');
  expect(await put('new', { IfMatch: `"${md5(winner)}"` })).toBe('no failure');
});

test('a multipart upload is listed, joined in order, and refused when its parts are wrong', async () => {
  const { s3, client } = await bucketWorld(ONE);
  const parts = [seededBytes(5 * MIB, 1), seededBytes(1000, 2), seededBytes(10, 3)];
  const upload = await client.uploadParts('film', parts);
  const { MultipartUpload, ...name } = upload;
  const [one, two, three] = MultipartUpload.Parts;
  const others = [await client.uploadParts('film', []), await client.uploadParts('z/1', [])];

  const page = await s3.listParts({ ...name, PartNumberMarker: '1', MaxParts: 1 });
  expect(page).toMatchObject({
    IsTruncated: true,
    NextPartNumberMarker: '2',
    Parts: [{ ...two, Size: 1000 }],
  });
  const first = await s3.listMultipartUploads({ Bucket, MaxUploads: 1 });
  const { NextKeyMarker: KeyMarker, NextUploadIdMarker: UploadIdMarker } = first;
  expect(first.Uploads).toMatchObject([{ Key: 'film', UploadId: name.UploadId }]);
  expect(
    await s3.listMultipartUploads({ Bucket, KeyMarker, UploadIdMarker, Delimiter: '/' }),
  ).toMatchObject({
    Uploads: [{ UploadId: others[0].UploadId }],
    CommonPrefixes: [{ Prefix: 'z/' }],
  });
  expect(await client.keys()).toEqual([]);

  const complete = (...Parts: object[]) =>
    s3.completeMultipartUpload({ ...name, MultipartUpload: { Parts } });
  expect(await refusalOf(complete(two, one))).toBe('400 InvalidPartOrder');
  expect(await refusalOf(complete({ ...one, ETag: two.ETag }))).toBe('400 InvalidPart');
  expect(await refusalOf(complete(one, two, three))).toBe('400 EntityTooSmall');
  expect(await refusalOf(complete())).toBe('400 MalformedXML');
  const { ETag } = await complete(one, three);
  expect(ETag).toBe(`"${md5(Buffer.from(md5(parts[0]) + md5(parts[2]), 'hex'))}-2"`);
  expect(md5(await client.get('film'))).toBe(md5(Buffer.concat([parts[0], parts[2]])));
  expect(await refusalOf(s3.listParts(name))).toBe('404 NoSuchUpload');

  const source = { CopySource: `${Bucket}/film`, CopySourceRange: 'bytes=10-19' };
  const copied = await s3.uploadPartCopy({ ...others[0], ...source, PartNumber: 1 });
  expect(copied.CopyPartResult!.ETag).toBe(`"${md5(parts[0].subarray(10, 20))}"`);
  for (const other of others) await s3.abortMultipartUpload(other);
  expect((await s3.listMultipartUploads({ Bucket })).Uploads).toBeUndefined();
  const late = s3.uploadPart({ ...others[0], PartNumber: 2, Body: 'late' });
  expect(await refusalOf(late)).toBe('404 NoSuchUpload');
});

test('a bucket is a vault, and deleting an empty one leaves nothing of it', async () => {
  const { s3, client, computer, world } = await bucketWorld({
    level: '2-of-3',
    to: ['a', 'c', 'e'],
  });
  await client.put('one');
  expect(await computer.engine.call('status', { vault: Bucket })).toMatchObject({
    kind: 'bucket',
    source: null,
    verdict: 'safe',
    level: { k: 2, n: 3 },
    destinations: [{ name: 'a' }, { name: 'c' }, { name: 'e' }],
  });
  expect((await s3.listBuckets()).Buckets).toMatchObject([{ Name: Bucket }]);
  expect((await s3.getBucketLocation({ Bucket })).LocationConstraint).toBeFalsy();
  expect(await refusalOf(s3.createBucket({ Bucket }))).toBe('409 BucketAlreadyOwnedByYou');
  expect(await refusalOf(s3.createBucket({ Bucket: 'Not_Valid' }))).toBe('400 InvalidBucketName');
  expect(await refusalOf(s3.deleteBucket({ Bucket }))).toBe('409 BucketNotEmpty');

  await s3.deleteObject({ Bucket, Key: 'one' });
  await s3.deleteBucket({ Bucket });
  expect(await refusalOf(s3.headBucket({ Bucket }))).toBe('404 NotFound');
  expect(await refusalOf(client.put('two'))).toBe('404 NoSuchBucket');
  for (const folder of ['shards', 'records', 'locks'] as const)
    expect(world.stored(FIVE, folder)).toEqual([]);
  await s3.createBucket({ Bucket });
  expect(await client.keys()).toEqual([]);
});

test('a protected folder is a read-only bucket that follows its last snapshot', async () => {
  const { s3, client, computer, world } = await bucketWorld(ONE);
  world.write({ 'album.txt': 'sorts before album/', album0: 'sorts after' });
  await computer.protect({ name: 'My Phötos' });
  const folder = { Bucket: 'my-photos' };

  const inAlbum = ['album/empty.txt', 'album/one.jpg', 'album/two.jpg'];
  expect(await client.keys('my-photos')).toEqual(['album.txt', ...inAlbum, 'album0', 'notes.txt']);
  expect(
    await s3.listObjectsV2({ ...folder, Delimiter: '/', StartAfter: 'album.txt', MaxKeys: 2 }),
  ).toMatchObject({
    CommonPrefixes: [{ Prefix: 'album/' }],
    Contents: [{ Key: 'album0' }],
    IsTruncated: true,
  });
  expect(md5(await client.get('album/one.jpg', folder))).toBe(md5(seededBytes(700_000, 'one')));
  for (const key of ['album', 'album/', 'album//one.jpg', 'album/one'])
    expect(await refusalOf(client.get(key, folder))).toBe('404 NoSuchKey');
  for (const write of [
    () => s3.putObject({ ...folder, Key: 'new', Body: 'new' }),
    () => s3.deleteObject({ ...folder, Key: 'notes.txt' }),
    () => s3.createMultipartUpload({ ...folder, Key: 'new' }),
    () => s3.deleteBucket(folder),
  ])
    expect(await refusalOf(write())).toBe('403 AccessDenied');
  expect(await refusalOf(s3.createBucket(folder))).toBe('409 BucketAlreadyExists');

  world.write({ album0: 'changed' });
  await computer.protect();
  await expect
    .poll(async () => String(await client.get('album0', folder)), { timeout: 20_000 })
    .toBe('changed');
});
