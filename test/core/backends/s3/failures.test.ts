import dns from 'node:dns';
import { inspect } from 'node:util';
import { PutBucketPolicyCommand } from '@aws-sdk/client-s3';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { probeBackend } from '../../../../core/backends/probe.js';
import type { S3Backend } from '../../../../core/backends/s3/s3-backend.js';
import { MIB } from '../../../../core/platform/bytes.js';
import { HOUR_MS } from '../../../../core/platform/clock.js';
import { hasRealS3 } from '../../../support/s3.js';
import {
  backendAt,
  errorXml,
  failure,
  listingXml,
  MOCK_KEYS,
  mocked,
  sendXml,
  useS3,
} from './fixtures.js';

const { s3, open } = useS3();

const read = (backend: S3Backend) => backend.read('a', 0, [Buffer.alloc(1)]);

async function expectEveryCallToFail(backend: S3Backend, expected: object) {
  await expect(read(backend)).rejects.toMatchObject(expected);
  await expect(backend.write('a', [Buffer.alloc(1)])).rejects.toMatchObject(expected);
  await expect(backend.list('')).rejects.toMatchObject(expected);
  await expect(backend.remove('a')).rejects.toMatchObject(expected);
}

test('an absent bucket is no-bucket, never an absent object', async () => {
  const backend = await open({ bucket: 'never-made' });
  await expectEveryCallToFail(backend, failure('no-bucket', 'no bucket named never-made'));
});

describe.skipIf(!hasRealS3)('on a server that checks', () => {
  test.each([
    ['accessKeyId', 'does not know this access key ID'],
    ['secretAccessKey', 'rejected the secret access key'],
  ])('a wrong %s is named', async (field, message) => {
    const { accessKeyId, secretAccessKey } = s3;
    const backend = await open({ credentials: { accessKeyId, secretAccessKey, [field]: 'wrong' } });
    await expectEveryCallToFail(backend, failure('access-denied', message));
    await expect(backend.write('a', [Buffer.alloc(10 * MIB)])).rejects.toMatchObject(
      failure('access-denied', message),
    );
  });

  test('a clock that is an hour out is named', async () => {
    const backend = await open();
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + HOUR_MS });
    onTestFinished(() => void vi.useRealTimers());
    await expectEveryCallToFail(backend, failure('clock-skew', 'clock'));
  });

  test.each([
    ['s3:PutObject', /^Could not write.*may not write to it/],
    ['s3:DeleteObject', /^Could not delete.*may not delete from it/],
  ])('a policy that denies %s makes a bucket read-only', async (Action, message) => {
    const Bucket = await s3.createBucket();
    const Resource = `arn:aws:s3:::${Bucket}/*`;
    const Statement = [{ Effect: 'Deny', Principal: '*', Action, Resource }];
    const Policy = JSON.stringify({ Version: '2012-10-17', Statement });
    await s3.client.send(new PutBucketPolicyCommand({ Bucket, Policy }));
    await expect(probeBackend(await open({ bucket: Bucket }))).rejects.toMatchObject(
      failure('read-only', message),
    );
  });
});

const WRONG_REGION =
  "The authorization header is malformed; the region 'us-east-1' is wrong; expecting 'eu-west-2'";
const B2_DOWNLOAD_CAP =
  'Cannot download file, download bandwidth or transaction (Class B) cap exceeded.';
const ENDPOINT = '<Endpoint>photos.s3.ap-south-1.amazonaws.com</Endpoint>';

// prettier-ignore
const FINAL_REFUSALS: [string, number, string, object][] = [
  ['an unknown key', 403, errorXml('InvalidAccessKeyId'), failure('access-denied', 'key ID')],
  ['a wrong secret', 403, errorXml('SignatureDoesNotMatch'), failure('access-denied', 'secret')],
  ['a malformed key', 400, errorXml('InvalidArgument', 'Credential access key has length 11, should be 32'), failure('access-denied', 'key ID')],
  ['a skewed clock', 403, errorXml('RequestTimeTooSkewed'), failure('clock-skew')],
  ['a signature for another region', 400, errorXml('AuthorizationHeaderMalformed', WRONG_REGION), failure('wrong-region', 'in the region eu-west-2, not us-east-1')],
  ['a region in a field', 400, errorXml('AuthorizationHeaderMalformed', '', '<Region>garage</Region>'), failure('wrong-region', 'region garage')],
  ['a redirect', 301, errorXml('PermanentRedirect', '', ENDPOINT), failure('wrong-region', 'ap-south-1')],
  ['a region that is not told', 400, errorXml('IllegalLocationConstraintException'), failure('wrong-region', 'not in the region us-east-1')],
  ["Ceph's quota", 403, errorXml('QuotaExceeded'), failure('full')],
  ["MinIO's full disk", 507, errorXml('XMinioStorageFull'), failure('full')],
  ["MinIO's quota", 400, errorXml('XMinioAdminBucketQuotaExceeded'), failure('full')],
  ["Backblaze's storage cap", 403, errorXml('AccessDenied', 'Cannot upload files, storage cap exceeded.'), failure('full')],
  ["Backblaze's download cap", 403, errorXml('AccessDenied', B2_DOWNLOAD_CAP), failure('offline', 'cap on downloads')],
  ['an archived object', 403, errorXml('InvalidObjectState', '', '<StorageClass>GLACIER</StorageClass>'), failure('archived')],
  ["a web server's 404", 404, '<html><body><h1>Not Found</h1><hr></body></html>', failure('offline', 'HTTP 404')],
];

test.each(FINAL_REFUSALS)('%s is named, and not retried', async (_, status, xml, expected) => {
  const { backend, requests } = await mocked((_, response) => sendXml(response, status, xml));
  await expectEveryCallToFail(backend, expected);
  expect(requests).toHaveLength(4);
});

test.each([
  [503, errorXml('SlowDown', 'Please reduce your request rate.'), failure('offline', 'too busy')],
  [429, '', failure('offline', 'too busy')],
  [403, errorXml('RequestRateLimitExceeded'), failure('offline', 'too busy')],
  [500, errorXml('InternalError'), failure('offline', 'InternalError')],
  [502, '<html>Bad Gateway', failure('offline', 'HTTP 502')],
  [400, errorXml('RequestTimeout'), failure('timeout')],
])('%i %s is retried, and then says nothing of the data', async (status, xml, expected) => {
  const { backend, requests } = await mocked((_, response) => sendXml(response, status, xml));
  await expectEveryCallToFail(backend, expected);
  expect(requests).toHaveLength(4 * 3);
});

test('a region in a header is named, and the redirect is not followed', async () => {
  const { backend, requests } = await mocked((_, response) =>
    response.writeHead(301, { 'x-amz-bucket-region': 'sa-east-1', location: '/moved' }).end(),
  );
  await expect(read(backend)).rejects.toMatchObject(failure('wrong-region', 'sa-east-1'));
  expect(requests).toHaveLength(1);
});

test.each([
  [true, 'read-only'],
  [false, 'access-denied'],
])('a denied change, where listing works: %s, is %s', async (canList, code) => {
  const { backend } = await mocked(
    (request, response) =>
      canList && request.url!.includes('list-type')
        ? sendXml(response, 200, listingXml())
        : sendXml(response, 403, errorXml('AccessDenied', 'Access Denied')),
    { transfersMax: 1 },
  );
  await expect(backend.write('a', [])).rejects.toMatchObject({ code });
  await expect(backend.remove('a')).rejects.toMatchObject({ code });
  await expect(read(backend)).rejects.toMatchObject({ code: 'access-denied' });
});

test('NoSuchKey is an absent object, which is no failure to delete', async () => {
  const { backend } = await mocked((_, response) => sendXml(response, 404, errorXml('NoSuchKey')));
  await expect(read(backend)).rejects.toMatchObject({ code: 'not-found' });
  await expect(backend.remove('a')).resolves.toBeUndefined();
  await expect(backend.list('')).rejects.toMatchObject({ code: 'offline' });
});

test('a sign-in page that answers everything is not taken for success', async () => {
  const { backend } = await mocked((_, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end('<html>Welcome</html>'),
  );
  await expectEveryCallToFail(backend, failure('offline', 'web page'));
  expect(await backend.isVersioned()).toBeUndefined();
});

test('a server that is off is offline, after few attempts if it has never answered', async () => {
  const sleep = vi.fn(async () => {});
  const options = { attemptsMax: 8, clock: { now: Date.now, sleep } };
  const { backend, endpoint, close } = await mocked(
    (_, response) => response.writeHead(204, { connection: 'close' }).end(),
    options,
  );
  await backend.remove('a');
  await close();
  const refused = failure('offline', 'refused the connection');
  await expect(read(backend)).rejects.toMatchObject(refused);
  expect(sleep).toHaveBeenCalledTimes(7);
  await expect(read(backendAt(endpoint, options))).rejects.toMatchObject(refused);
  expect(sleep).toHaveBeenCalledTimes(7 + 2);
});

test("a bucket's host name that is not found suggests path style", async () => {
  const notFound = Object.assign(new Error('getaddrinfo ENOTFOUND'), { code: 'ENOTFOUND' });
  const fail = (_name, _options, done) => setImmediate(done, notFound);
  const lookup = vi.spyOn(dns, 'lookup').mockImplementation(fail as any);
  onTestFinished(() => lookup.mockRestore());
  const backend = backendAt('http://s3.localhost', { pathStyle: false });
  await expect(read(backend)).rejects.toMatchObject(failure('offline', /not found.*path-style/));
});

test('a server that says nothing is a timeout', async () => {
  const { backend } = await mocked(() => {}, { stallMs: 30 });
  await expectEveryCallToFail(backend, failure('timeout', 'stopped answering'));
});

test('https to a plain server suggests http', async () => {
  const { endpoint } = await mocked(() => {});
  const backend = backendAt(endpoint.replace('http:', 'https:'));
  await expect(read(backend)).rejects.toMatchObject(failure('offline', 'http://'));
});

test('no key and no control character reaches an error, even if the server sends them', async () => {
  const echo = `${MOCK_KEYS.accessKeyId}\n&#27;[2J${MOCK_KEYS.secretAccessKey}`;
  const xml = errorXml('AccessDenied', echo, `<AWSAccessKeyId>${echo}</AWSAccessKeyId>`);
  const { backend } = await mocked((_, response) => sendXml(response, 403, xml));
  const error = await read(backend).catch((thrown) => thrown);
  expect(error.message).toContain('(AccessDenied: … [2J…)');
  expect(inspect([error, backend], { depth: null, showHidden: true })).not.toContain('mock-');
});
