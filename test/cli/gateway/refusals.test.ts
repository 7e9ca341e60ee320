import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MINUTE_MS } from '../../../core/platform/clock.js';
import { seededBytes } from '../../support/bytes.js';
import {
  Bucket,
  bucketWorld,
  Client,
  KEYS,
  md5,
  refusalOf,
  type RawAnswer,
} from '../../support/gateway.js';

const ONE = { destinations: ['a'] };
const PUT = { method: 'PUT', path: `/${Bucket}/key`, body: 'hello' };

const outcomeOf = ({ status, code }: RawAnswer) => `${status} ${code ?? ''}`.trim();
const minutesAgo = (minutes: number) => new Date(Date.now() - minutes * MINUTE_MS);
const sha256 = (bytes: string | Buffer) => createHash('sha256').update(bytes);

test('unsigned, wrongly signed, altered and old requests store nothing', async () => {
  const { client } = await bucketWorld(ONE);
  const send = async (request: any) => outcomeOf(await client.send(await request));
  const signedWith = (keys: object) => new Client(client.endpoint, { ...KEYS, ...keys }).sign(PUT);
  const good = await client.sign(PUT);
  const withHeaders = (more: object) => ({ ...good, headers: { ...good.headers, ...more } });

  expect(await send(PUT)).toBe('403 AccessDenied');
  expect(await send({ path: '/' })).toBe('403 AccessDenied');
  expect(await send({ path: '/no-such-bucket', method: 'PATCH' })).toBe('403 AccessDenied');
  expect(await send(signedWith({ secretKey: 'wrong' }))).toBe('403 SignatureDoesNotMatch');
  expect(await send(signedWith({ accessKey: 'wrong' }))).toBe('403 InvalidAccessKeyId');
  expect(await send({ ...good, path: `/${Bucket}/other` })).toBe('403 SignatureDoesNotMatch');
  expect(await send({ ...good, method: 'DELETE', body: '' })).toBe('403 SignatureDoesNotMatch');
  expect(await send({ ...good, body: 'jello' })).toBe('400 XAmzContentSHA256Mismatch');
  expect(await send(withHeaders({ 'x-amz-meta-added': 'later' }))).toBe('403 AccessDenied');
  expect(await send(withHeaders({ authorization: 'AWS key:version2' }))).toBe('400 InvalidRequest');
  expect(await send(withHeaders({ authorization: 'AWS4-HMAC-SHA256 x' }))).toBe(
    '400 AuthorizationHeaderMalformed',
  );
  expect(await send(client.sign(PUT, minutesAgo(16)))).toBe('403 RequestTimeTooSkewed');
  expect(await send(client.sign(PUT, minutesAgo(-16)))).toBe('403 RequestTimeTooSkewed');
  expect(await send({ path: `/${Bucket}/%zz` })).toBe('400 InvalidURI');
  expect(await client.keys()).toEqual([]);
  expect(await send(good)).toBe('200');
});

test('a presigned address serves for one request, until it expires', async () => {
  const { client, s3 } = await bucketWorld(ONE);
  const send = async (request: any) => outcomeOf(await client.send(await request));
  expect(await send(client.presign({ ...PUT, headers: { 'x-amz-meta-by': 'me' } }, 60))).toBe(
    '200',
  );
  expect((await s3.headObject({ Bucket, Key: 'key' })).Metadata).toEqual({ by: 'me' });

  const get = await client.presign({ path: PUT.path }, 3600, minutesAgo(59));
  expect(await client.send(get)).toMatchObject({
    body: 'hello',
    headers: { 'content-security-policy': 'sandbox' },
  });
  expect(await send({ ...get, method: 'DELETE' })).toBe('403 SignatureDoesNotMatch');
  const lasting = (seconds: string) => ({
    ...get,
    query: { ...get.query, 'X-Amz-Expires': seconds },
  });
  expect(await send(lasting('7200'))).toBe('403 SignatureDoesNotMatch');
  expect(await send(lasting('604801'))).toBe('400 AuthorizationQueryParametersError');
  expect(await send(client.presign({ path: PUT.path }, 3600, minutesAgo(61)))).toBe(
    '403 AccessDenied',
  );
});

test('each piece of a streamed body is checked, and so is its trailer', async () => {
  const { client } = await bucketWorld(ONE);
  const pieces = [seededBytes(70_000, 1), seededBytes(70_000, 2), Buffer.alloc(0)];
  const whole = Buffer.concat(pieces);
  const [signer, signingDate] = [await client.signer(), new Date()];
  const head = await client.sign(
    {
      ...PUT,
      headers: {
        'content-encoding': 'aws-chunked',
        'x-amz-content-sha256': 'STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER',
        'x-amz-decoded-content-length': `${whole.length}`,
        'x-amz-trailer': 'x-amz-checksum-sha256',
      },
    },
    signingDate,
  );
  const { authorization, 'x-amz-date': timestamp } = head.headers!;
  let priorSignature = authorization.slice(-64);
  const frames: Buffer[] = [];
  for (const payload of pieces) {
    priorSignature = await signer.sign(
      { headers: new Uint8Array(), payload },
      { signingDate, priorSignature },
    );
    const line = `${payload.length.toString(16)};chunk-signature=${priorSignature}\r\n`;
    frames.push(
      Buffer.concat([Buffer.from(line), payload, Buffer.from(payload.length ? '\r\n' : '')]),
    );
  }
  const trailerFor = async (bytes: Buffer) => {
    const line = `x-amz-checksum-sha256:${sha256(bytes).digest('base64')}`;
    const scope = `${timestamp.slice(0, 8)}/us-east-1/s3/aws4_request`;
    const signed = [
      'AWS4-HMAC-SHA256-TRAILER',
      timestamp,
      scope,
      priorSignature,
      sha256(`${line}\n`).digest('hex'),
    ];
    const signature = await signer.sign(signed.join('\n'), { signingDate });
    return Buffer.from(`${line}\r\nx-amz-trailer-signature:${signature}\r\n\r\n`);
  };
  const send = async (...parts: Buffer[]) =>
    outcomeOf(await client.send({ ...head, body: Buffer.concat(parts) }));
  const [one, two, last] = frames;
  const trailer = await trailerFor(whole);
  const altered = Buffer.from(two);
  altered[500] ^= 1;

  expect(await send(one, altered, last, trailer)).toBe('403 SignatureDoesNotMatch');
  expect(await send(two, one, last, trailer)).toBe('403 SignatureDoesNotMatch');
  expect(await send(one, two)).toBe('400 IncompleteBody');
  expect(await send(one, two, last)).toBe('400 BadDigest');
  expect(await send(one, two, last, await trailerFor(pieces[0]))).toBe('400 BadDigest');
  expect(await send(one, two, last, trailer.subarray(0, trailer.indexOf('\n') + 1))).toBe(
    '403 SignatureDoesNotMatch',
  );
  expect(await client.keys()).toEqual([]);
  expect(await send(one, two, last, trailer)).toBe('200');
  expect(md5(await client.get('key'))).toBe(md5(whole));
});

test('a body that is cut short or fails a checksum leaves the old object', async () => {
  const { client, s3 } = await bucketWorld(ONE);
  for (const ChecksumAlgorithm of ['CRC32', 'CRC32C', 'CRC64NVME', 'SHA1', 'SHA256'] as const) {
    const put = await s3.putObject({ Bucket, Key: 'key', Body: 'old', ChecksumAlgorithm });
    const name = `Checksum${ChecksumAlgorithm}` as const;
    const wrong = s3.putObject({ Bucket, Key: 'key', Body: 'new', [name]: put[name] });
    expect(await refusalOf(wrong), name).toBe('400 BadDigest');
  }
  const ContentMD5 = Buffer.from(md5('other'), 'hex').toString('base64');
  expect(await refusalOf(s3.putObject({ Bucket, Key: 'key', Body: 'new', ContentMD5 }))).toBe(
    '400 BadDigest',
  );

  const { request, answer } = await client.beginPut('key', 9_000_000);
  request.write(seededBytes(8_000_000), () => request.destroy());
  await expect(answer).rejects.toThrow();
  await client.put('later');
  expect(String(await client.get('key'))).toBe('old');
});

test('oversized requests are refused, the largest before their bodies are sent', async () => {
  const { client, s3 } = await bucketWorld(ONE);
  const announce = async (request: object, length: number) => {
    const headers = {
      'x-amz-content-sha256': 'UNSIGNED-PAYLOAD',
      'content-length': `${length}`,
      expect: '100-continue',
    };
    const opened = client.open(await client.sign({ ...PUT, ...request, headers }));
    opened.request.on('continue', () =>
      opened.request.destroy(new Error('It asked for the body.')),
    );
    return outcomeOf(await opened.answer);
  };
  expect(await announce({}, 5 * 2 ** 30 + 1)).toBe('400 EntityTooLarge');
  await expect(announce({}, 5 * 2 ** 30)).rejects.toThrow('It asked for the body.');
  const deletion = { method: 'POST', path: `/${Bucket}`, query: { delete: '' } };
  expect(await announce(deletion, 9_000_000)).toBe('400 MaxMessageLengthExceeded');

  expect(await refusalOf(client.put('é'.repeat(513)))).toBe('400 KeyTooLongError');
  const Metadata = { long: 'x'.repeat(2045) };
  expect(await refusalOf(s3.putObject({ Bucket, Key: 'k', Body: '', Metadata }))).toBe(
    '400 MetadataTooLarge',
  );
  const Objects = Array.from({ length: 1001 }, (_, at) => ({ Key: `${at}` }));
  expect(await refusalOf(s3.deleteObjects({ Bucket, Delete: { Objects } }))).toBe(
    '400 MalformedXML',
  );
  const body = '<!DOCTYPE d [<!ENTITY e "x">]><Delete><Object><Key>&e;</Key></Object></Delete>';
  expect(outcomeOf(await client.sendSigned({ ...deletion, body }))).toBe('400 MalformedXML');
  const unmeasured = { ...PUT, headers: { 'transfer-encoding': 'chunked' } };
  expect(outcomeOf(await client.sendSigned(unmeasured))).toBe('411 MissingContentLength');
  expect(await client.keys()).toEqual([]);
});

test('what is not implemented says so, and is never taken for a put or a delete', async () => {
  const { client, s3 } = await bucketWorld(ONE);
  const object = { Bucket, Key: 'key' };
  await client.put('key');
  for (const call of [
    () => s3.putObjectAcl({ ...object, ACL: 'private' }),
    () => s3.putObjectTagging({ ...object, Tagging: { TagSet: [] } }),
    () => s3.deleteObjectTagging(object),
    () => s3.deleteObject({ ...object, VersionId: '7' }),
    () => s3.putObject({ ...object, Body: '', ObjectLockMode: 'COMPLIANCE' }),
    () => s3.putObject({ ...object, Body: '', ACL: 'public-read' }),
    () => s3.getBucketVersioning({ Bucket }),
    () => s3.deleteBucketPolicy({ Bucket }),
  ])
    expect(await refusalOf(call())).toBe('501 NotImplemented');
  expect(String(await client.get('key'))).toBe('key');
});

test('a key such as ../x stays a key, and is restored inside the target', async () => {
  const { client, computer, world } = await bucketWorld(ONE);
  const put = async (path: string) =>
    outcomeOf(await client.sendSigned({ method: 'PUT', path: `/${Bucket}/${path}`, body: path }));
  for (const path of ['../x', '%2E%2E%2F%2E%2E/y', './z', '/x'])
    expect(await put(path)).toBe('200');
  expect(await put('%FF')).toBe('400 InvalidURI');

  expect(await client.keys()).toEqual(['../../y', '../x', './z', '/x']);
  expect((await client.sendSigned({ path: `/${Bucket}/../x` })).body).toBe('../x');
  expect(await refusalOf(client.get('x'))).toBe('404 NoSuchKey');
  const { target, filesRestored } = await computer.restore({ vault: Bucket });
  expect(filesRestored).toBe(4);
  expect(readFileSync(join(target, '%2E%2E', 'x'), 'utf8')).toBe('../x');
  expect(existsSync(join(world.root, 'x'))).toBe(false);
});
