import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { S3Client } from '@aws-sdk/client-s3';
import { openClient } from '../../core/backends/s3/client.js';
import { randomHex } from '../../core/platform/bytes.js';
import { forEachConcurrently } from '../../core/platform/concurrency.js';

/** The server from npm checks no keys, signatures or clocks, and has no versions or policies. */
export const hasRealS3 = Boolean(process.env.S3_TEST_ENDPOINT);

export interface TestS3 {
  /** It wants path-style addresses. */
  endpoint: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  /** Makes a new, empty bucket and gives its name. */
  createBucket(): Promise<string>;
  emptyBucket(name: string): Promise<void>;
  client: S3Client;
  /** Also empties the buckets that it made, since a shared server's space is limited. */
  close(): Promise<void>;
}

/** The server that S3_TEST_ENDPOINT names, or else a new one from npm, on loopback. */
export async function startS3(): Promise<TestS3> {
  const { env } = process;
  const worker = hasRealS3
    ? undefined
    : new Worker(new URL('./npm-s3-server.js', import.meta.url), { execArgv: [] });
  const endpoint: string = worker ? (await once(worker, 'message'))[0] : env.S3_TEST_ENDPOINT;
  const region = env.S3_TEST_REGION ?? 'us-east-1';
  const credentials = {
    accessKeyId: env.S3_TEST_ACCESS_KEY ?? 'test-access',
    secretAccessKey: env.S3_TEST_SECRET_KEY ?? 'test-secret',
  };
  const { sdk, client } = await openClient({ endpoint, region, pathStyle: true }, credentials);
  const buckets: string[] = [];

  async function createBucket() {
    const Bucket = `test-${randomHex(8)}`;
    await client.send(new sdk.CreateBucketCommand({ Bucket }));
    buckets.push(Bucket);
    return Bucket;
  }

  async function emptyBucket(Bucket: string) {
    for (;;) {
      const { Contents = [] } = await client.send(new sdk.ListObjectsV2Command({ Bucket }));
      if (Contents.length === 0) return;
      await forEachConcurrently(Contents, 16, async ({ Key }) => {
        await client.send(new sdk.DeleteObjectCommand({ Bucket, Key }));
      });
    }
  }

  async function close() {
    if (!worker) {
      // A test may have deleted a bucket, or locked it with a policy.
      for (const Bucket of buckets) {
        await emptyBucket(Bucket)
          .then(() => client.send(new sdk.DeleteBucketCommand({ Bucket })))
          .catch(() => undefined);
      }
    }
    client.destroy();
    await worker?.terminate();
  }

  return { endpoint, region, ...credentials, createBucket, emptyBucket, client, close };
}
