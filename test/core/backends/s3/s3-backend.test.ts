import dns from 'node:dns';
import { PutBucketVersioningCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readObject } from '../../../../core/backends/backend.js';
import { probeBackend } from '../../../../core/backends/probe.js';
import { MIB } from '../../../../core/platform/bytes.js';
import { range } from '../../../../core/platform/collections.js';
import { hasRealS3 } from '../../../support/s3.js';
import { seededBytes } from '../../../support/bytes.js';
import { describeBackend } from '../conformance.js';
import { backendAt, errorXml, failure, listingXml, mocked, sendXml, useS3 } from './fixtures.js';

const { s3, open, openThroughProxy } = useS3();

describeBackend('S3Backend', () => open());
describeBackend('S3Backend below an odd prefix', () => open({ prefix: 'My fötos/a+b&c=%41#?' }));

test('a listing of over 1,000 objects is whole, and only a failed page is asked again', async () => {
  const bucket = await s3.createBucket();
  const keys = range(1100, 1000).map((number) => `shards/${number}`);
  const writer = await open({ bucket });
  await Promise.all(keys.map((key) => writer.write(key, [Buffer.from(key)])));

  const { backend, proxy } = await openThroughProxy({ bucket }, (_, index) =>
    index === 1 ? 'truncate' : undefined,
  );
  expect(await backend.list('shards/')).toEqual(keys.map((key) => ({ key, size: key.length })));
  expect(proxy.log.map(({ query }) => query.has('continuation-token'))).toEqual([
    false,
    true,
    true,
  ]);

  proxy.rule = ({ query }) => (query.has('continuation-token') ? '503' : undefined);
  await expect(backend.list('shards/')).rejects.toMatchObject({ code: 'offline' });
});

test('a prefix hides its neighbours, and a listing passes over names that are no keys', async () => {
  const Bucket = await s3.createBucket();
  for (const Key of ['a/ours', 'ab/theirs', 'a/with space', 'a/.hidden', 'a/folder/', 'top']) {
    await s3.client.send(new PutObjectCommand({ Bucket, Key, Body: 'x' }));
  }
  const backend = await open({ bucket: Bucket, prefix: '/a/' });
  expect(await backend.list('')).toEqual([{ key: 'ours', size: 1 }]);
});

test('a large object goes up in one request, and a range downloads only itself', async () => {
  const { backend, proxy } = await openThroughProxy();
  const bytes = seededBytes(17 * MIB);
  await backend.write('big', [bytes.subarray(0, MIB + 1), bytes.subarray(MIB + 1)]);
  const target = Buffer.alloc(1000);
  expect(await backend.read('big', 5_000_000, [target])).toBe(1000);
  expect(target).toEqual(bytes.subarray(5_000_000, 5_001_000));
  await backend.remove('big');
  expect(proxy.log).toMatchObject([
    { method: 'PUT', bytesUploaded: bytes.length },
    { method: 'GET', range: 'bytes=5000000-5000999', bytesDownloaded: 1000 },
    { method: 'DELETE' },
  ]);
});

test('a read of nothing still tells an absent object from one that is there', async () => {
  const backend = await open();
  await backend.write('a', [Buffer.from('x')]);
  expect(await backend.read('a', 0, [])).toBe(0);
  await expect(backend.read('b', 0, [])).rejects.toMatchObject({ code: 'not-found' });
});

test('a quota counts what is there and refuses what does not fit', async () => {
  const bucket = await s3.createBucket();
  const unlimited = await open({ bucket });
  await unlimited.write('old', [Buffer.alloc(40)]);
  expect(await unlimited.space()).toEqual({});
  const backend = await open({ bucket, quotaBytes: 100 });
  await expect(backend.write('a', [Buffer.alloc(61)])).rejects.toMatchObject({ code: 'full' });
  await backend.write('a', [Buffer.alloc(60)]);
  await backend.remove('old');
  expect(await backend.space()).toEqual({ totalBytes: 100, freeBytes: 40 });
});

test('a bucket passes the probe, and is left empty', async () => {
  const backend = await open();
  await probeBackend(backend);
  expect(await backend.list('')).toEqual([]);
});

test.skipIf(!hasRealS3)('a real bucket tells whether it is versioned', async () => {
  const Bucket = await s3.createBucket();
  const backend = await open({ bucket: Bucket });
  expect(await backend.isVersioned()).toBe(false);
  const VersioningConfiguration = { Status: 'Enabled' } as const;
  await s3.client.send(new PutBucketVersioningCommand({ Bucket, VersioningConfiguration }));
  expect(await backend.isVersioned()).toBe(true);
  await probeBackend(backend);
  await backend.write('a', [Buffer.from('x')]);
  await backend.remove('a');
  await expect(readObject(backend, { key: 'a', size: 1 })).rejects.toMatchObject({
    code: 'not-found',
  });
});

test.each([
  [200, '<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>', true],
  [200, '<VersioningConfiguration><Status>Suspended</Status></VersioningConfiguration>', false],
  [200, '<VersioningConfiguration/>', false],
  [403, errorXml('AccessDenied', 'Access Denied'), undefined],
  [501, errorXml('NotImplemented'), undefined],
])('versioning answered with %i %s is %s', async (status, xml, expected) => {
  const { backend, requests } = await mocked((_, response) => sendXml(response, status, xml));
  expect(await backend.isVersioned()).toBe(expected);
  expect(requests).toHaveLength(1);
});

test.each([
  [false, 'photos.s3.localhost', '/backup/a'],
  [true, 's3.localhost', '/photos/backup/a'],
])('with pathStyle %s the request goes to %s%s', async (pathStyle, hostname, path) => {
  const seen: string[] = [];
  const { endpoint } = await mocked((request, response) => {
    seen.push(request.headers.host + request.url!.split('?')[0]);
    response.writeHead(204).end();
  });
  // Not every system knows that these names are loopback, and none may ask a name server.
  const lookup = vi
    .spyOn(dns, 'lookup')
    .mockImplementation(((_name, options, done) =>
      options.all
        ? done(null, [{ address: '127.0.0.1', family: 4 }])
        : done(null, '127.0.0.1', 4)) as any);
  onTestFinished(() => lookup.mockRestore());
  const { port } = new URL(endpoint);
  await backendAt(`http://s3.localhost:${port}`, { pathStyle, prefix: 'backup' }).remove('a');
  expect(seen).toEqual([`${hostname}:${port}${path}`]);
  expect(lookup.mock.calls.map(([name]) => name)).toEqual([hostname]);
});

test('requests run in parallel up to the bound, over connections that are kept', async () => {
  const held: (() => void)[] = [];
  let heldMax = 0;
  const { backend, server } = await mocked(
    (request, response) => {
      held.push(() =>
        request.headers.range
          ? response.writeHead(206, { 'content-range': 'bytes 0-0/9' }).end('x')
          : sendXml(response, 200, listingXml()),
      );
      heldMax = Math.max(heldMax, held.length);
      // The pause lets a request beyond the bound arrive, if there is one.
      if (held.length === 3) setTimeout(() => held.splice(0).forEach((answer) => answer()), 30);
    },
    { transfersMax: 3 },
  );
  let connections = 0;
  server.on('connection', () => connections++);
  await Promise.all(
    range(6).flatMap(() => [backend.list(''), backend.read('a', 0, [Buffer.alloc(1)])]),
  );
  expect({ heldMax, connections }).toEqual({ heldMax: 3, connections: 3 });
});

test.each(['close', 'signal'])('%s cancels calls under way, waiting and later', async (how) => {
  const controller = new AbortController();
  const { backend, requests } = await mocked(
    (request, response) => {
      if (request.method === 'DELETE') sendXml(response, 503, errorXml('SlowDown'));
      if (request.headers.range)
        response.writeHead(206, { 'content-range': 'bytes 0-8/9' }).write('x');
    },
    { signal: controller.signal, transfersMax: 2, backoffMs: 3_600_000, backoffMaxMs: 3_600_000 },
  );
  const calls = () => [
    backend.remove('a'),
    backend.read('a', 0, [Buffer.alloc(9)]),
    backend.write('a', [Buffer.alloc(9)]),
    backend.write('b', [Buffer.alloc(MIB)]),
  ];
  const early = Promise.allSettled(calls());
  await vi.waitFor(() => expect(requests).toHaveLength(3), 30_000);
  if (how === 'close') backend.close();
  else controller.abort();
  const late = await Promise.allSettled([...calls(), backend.list(''), backend.isVersioned()]);
  expect([...(await early), ...late]).toMatchObject(
    range(10).map(() => ({ reason: { code: 'cancelled' } })),
  );
  expect(requests).toHaveLength(3);
});

test.each([
  [{ bucket: 'a/b' }, failure('invalid-argument', 'name of a bucket')],
  [{ prefix: 'a/../b' }, failure('invalid-argument', 'prefix')],
  [{ region: 'eu/west' }, failure('invalid-argument', 'region')],
  [{ stallMs: 0 }, failure('invalid-argument', 'stallMs')],
  [{ transfersMax: 0 }, failure('invalid-argument', 'transfersMax')],
  [{ uploadBytesPerSecond: NaN }, failure('invalid-argument', 'uploadBytesPerSecond')],
  [{ credentials: undefined }, failure('credentials-needed')],
  [{ credentials: { accessKeyId: 'a', secretAccessKey: ' ' } }, failure('credentials-needed')],
  [{ credentials: { accessKeyId: 'a\nb', secretAccessKey: 'c' } }, failure('invalid-argument')],
])('the options %j are refused', (options, expected) => {
  expect(() => backendAt(s3.endpoint, options)).toThrow(expect.objectContaining(expected));
});
