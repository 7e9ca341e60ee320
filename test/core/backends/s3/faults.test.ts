import { expect, test } from 'vitest';
import { readObject } from '../../../../core/backends/backend.js';
import { range } from '../../../../core/platform/collections.js';
import { seededBytes } from '../../../support/bytes.js';
import { FAULTS, seededFaults } from '../../../support/fault-proxy.js';
import { describeBackend } from '../conformance.js';
import { useS3 } from './fixtures.js';

const { open, openThroughProxy, s3 } = useS3();

const PATIENT = { stallMs: 300, attemptsMax: 30 };

let seed = 0;
describeBackend('S3Backend through a faulty proxy', async () => {
  const faults = seededFaults(seed++, 0.4, ['drop', 'truncate', '503']);
  return (await openThroughProxy({ attemptsMax: 30 }, faults)).backend;
});

test('objects go up, are listed, come back and go, through every kind of fault', async () => {
  const { backend, proxy } = await openThroughProxy(PATIENT, seededFaults('all', 0.4));
  const contents = new Map(range(24).map((n) => [`shards/${n}`, seededBytes(n * 20_001, n)]));
  await Promise.all([...contents].map(([key, bytes]) => backend.write(key, [bytes])));
  const objects = await backend.list('shards/');
  expect(objects).toHaveLength(contents.size);
  await Promise.all(
    objects.map(async ({ key, size }) => {
      const bytes = await readObject(backend, { key, size: size + 10 });
      expect(bytes.equals(contents.get(key)!)).toBe(true);
      await backend.remove(key);
    }),
  );
  expect(await backend.list('')).toEqual([]);
  expect(new Set(proxy.log.map(({ fault }) => fault))).toEqual(new Set([undefined, ...FAULTS]));
});

test('a truncated download fetches no byte twice', async () => {
  const { backend, proxy } = await openThroughProxy();
  const bytes = seededBytes(30_000);
  await backend.write('a', [bytes]);
  proxy.log.length = 0;
  proxy.rule = () => (proxy.log.length === 0 ? 'truncate' : undefined);
  expect((await readObject(backend, { key: 'a', size: bytes.length })).equals(bytes)).toBe(true);
  const [first, second] = proxy.log;
  expect(first.bytesDownloaded).toBeGreaterThan(0);
  expect(second.range).toBe(`bytes=${first.bytesDownloaded}-29999`);
  expect(first.bytesDownloaded + second.bytesDownloaded).toBe(bytes.length);
});

test.each([
  ['drop', 'offline'],
  ['truncate', 'offline'],
  ['503', 'offline'],
  ['stall', 'timeout'],
] as const)('endless %s faults end as %s, never as absent or short data', async (fault, code) => {
  const bucket = await s3.createBucket();
  await (await open({ bucket })).write('a', [Buffer.from('x')]);
  const options = { bucket, attemptsMax: 2, stallMs: fault === 'stall' ? 100 : 20_000 };
  const { backend } = await openThroughProxy(options, () => fault);
  const outcomes = await Promise.allSettled([
    backend.read('a', 0, [Buffer.alloc(9)]),
    backend.read('absent', 0, [Buffer.alloc(9)]),
    backend.list(''),
    backend.write('b', []),
    backend.remove('c'),
  ]);
  expect(outcomes).toMatchObject(range(5).map(() => ({ reason: { code } })));
});
