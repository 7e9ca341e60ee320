import { expect, test } from 'vitest';
import { parseS3Url, resolveS3Address } from '../../../../core/backends/s3/address.js';

const R2 = 'https://0123456789abcdef0123456789abcdef.r2.cloudflarestorage.com';

const refusal = (cause: string) =>
  expect.objectContaining({ code: 'invalid-argument', message: expect.stringContaining(cause) });

test.each([
  ['s3://photos', 'photos', ''],
  ['s3://photos/', 'photos', ''],
  [' S3://Old_Bucket//a/b// ', 'Old_Bucket', 'a/b'],
  ['s3://my.photos/me@home/100%25 fötos?#', 'my.photos', 'me@home/100%25 fötos?#'],
])('%j is read', (url, bucket, prefix) => {
  expect(parseS3Url(url)).toEqual({ bucket, prefix });
});

test.each([
  ['photos', 's3://BUCKET'],
  ['https://photos/a', 's3://BUCKET'],
  ['s3:///a', 's3://BUCKET'],
  ['s3://ab', 'name of a bucket'],
  ['s3://my photos', 'name of a bucket'],
  ['s3://host:9000/photos', 'name of a bucket'],
  ['s3://photos/a//b', 'prefix'],
  ['s3://photos/a/../b', 'prefix'],
  ['s3://photos/a\nb', 'prefix'],
  [`s3://photos/${'ö'.repeat(257)}`, 'too long'],
])('%j is refused', (url, cause) => {
  expect(() => parseS3Url(url)).toThrow(refusal(cause));
});

// prettier-ignore
test.each([
  [undefined, null, 'us-east-1', false],
  ['  ', null, 'us-east-1', false],
  ['s3.eu-west-2.amazonaws.com', 'https://s3.eu-west-2.amazonaws.com', 'eu-west-2', false],
  ['s3-us-gov-west-1.amazonaws.com', 'https://s3-us-gov-west-1.amazonaws.com', 'us-gov-west-1', false],
  ['https://photos.s3.eu-west-2.amazonaws.com/', 'https://s3.eu-west-2.amazonaws.com', 'eu-west-2', false],
  ['S3.US-West-004.backblazeb2.com', 'https://s3.us-west-004.backblazeb2.com', 'us-west-004', false],
  ['s3.wasabisys.com', 'https://s3.wasabisys.com', 'us-east-1', true],
  ['s3.eu-central-2.wasabisys.com', 'https://s3.eu-central-2.wasabisys.com', 'eu-central-2', true],
  [`${R2}/photos`, R2, 'auto', false],
  ['http://127.0.0.1:9000/', 'http://127.0.0.1:9000', 'us-east-1', true],
  ['[::1]:9000', 'https://[::1]:9000', 'us-east-1', true],
  ['localhost:9000', 'https://localhost:9000', 'us-east-1', true],
  ['nas.local', 'https://nas.local', 'us-east-1', true],
  ['s3.example.com', 'https://s3.example.com', 'us-east-1', false],
  ['example.com/storage/s3/', 'https://example.com/storage/s3', 'us-east-1', true],
])('the endpoint %j gets its defaults', (typed, endpoint, region, pathStyle) => {
  const address = resolveS3Address({ url: 's3://photos/a', endpoint: typed });
  expect(address).toEqual({ bucket: 'photos', prefix: 'a', endpoint, region, pathStyle });
  expect(resolveS3Address({ url: 's3://photos/a', ...address })).toEqual(address);
});

test('what the user says wins, except that an IP address has no hosts below it', () => {
  const input = { url: 's3://photos', region: ' garage ', pathStyle: false };
  expect(resolveS3Address({ ...input, endpoint: 's3.wasabisys.com' })).toMatchObject({
    region: 'garage',
    pathStyle: false,
  });
  expect(resolveS3Address({ ...input, endpoint: '127.0.0.1' }).pathStyle).toBe(true);
});

test.each(['my.photos', 'Photos', 'my_photos'])('the bucket %s goes in the path', (bucket) => {
  expect(resolveS3Address({ url: `s3://${bucket}` }).pathStyle).toBe(true);
});

test.each([
  [{ endpoint: 'ftp://example.com' }, 'https://'],
  [{ endpoint: 'http:/example.com' }, 'https://'],
  [{ endpoint: 'https://' }, 'not a web address'],
  [{ endpoint: 'example.com:port' }, 'not a web address'],
  [{ region: 'US East (Ohio)' }, 'region'],
  [{ region: 'example.com/' }, 'region'],
])('%j is refused', (input, cause) => {
  expect(() => resolveS3Address({ url: 's3://photos', ...input })).toThrow(refusal(cause));
});

test.each([
  [{ endpoint: 'https://id:hunter2@example.com' }, 'must not hold'],
  [{ endpoint: 'id:hunter2/x@example.com' }, 'must not hold'],
  [{ endpoint: 'https://example.com/?X-Amz-Signature=hunter2' }, '"?"'],
  [{ url: 's3://id:hunter2/x@photos' }, 'must not hold'],
])('the secret in %j is refused, and not repeated', (input, cause) => {
  const resolve = () => resolveS3Address({ url: 's3://photos', ...input });
  expect(resolve).toThrow(refusal(cause));
  expect(resolve).not.toThrow(/hunter2/);
});
