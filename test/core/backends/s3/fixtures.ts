import type { RequestListener, ServerResponse } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { S3Backend, type S3BackendOptions } from '../../../../core/backends/s3/s3-backend.js';
import { startFaultProxy, type FaultRule } from '../../../support/fault-proxy.js';
import { serveOnLoopback } from '../../../support/loopback.js';
import { startS3, type TestS3 } from '../../../support/s3.js';

export const MOCK_KEYS = { accessKeyId: 'mock-key-id', secretAccessKey: 'mock-secret' };

type Options = Partial<S3BackendOptions>;

/** A backend that hardly waits between attempts, and is closed when the test ends. */
export function backendAt(endpoint: string, options: Options = {}): S3Backend {
  const backend = new S3Backend({
    bucket: 'photos',
    region: 'us-east-1',
    credentials: MOCK_KEYS,
    backoffMs: 1,
    backoffMaxMs: 5,
    endpoint,
    ...options,
  });
  onTestFinished(() => backend.close());
  return backend;
}

/** One S3 server for the tests of the calling file. */
export function useS3() {
  const s3 = {} as TestS3;
  beforeAll(async () => void Object.assign(s3, await startS3()));
  afterAll(() => s3.close());

  /** In a new bucket, unless one is named. */
  async function open(options: Options = {}) {
    const { endpoint, region, accessKeyId, secretAccessKey } = s3;
    const bucket = options.bucket ?? (await s3.createBucket());
    const credentials = { accessKeyId, secretAccessKey };
    return backendAt(endpoint, { region, credentials, bucket, ...options });
  }

  async function openThroughProxy(options: Options = {}, rule?: FaultRule) {
    const proxy = await startFaultProxy(s3.endpoint, rule);
    onTestFinished(() => proxy.close());
    return { proxy, backend: await open({ ...options, endpoint: proxy.endpoint }) };
  }

  return { s3, open, openThroughProxy };
}

/** A backend in front of a server that answers as the test says. `requests` holds their methods. */
export async function mocked(listener: RequestListener, options: Options = {}) {
  const requests: string[] = [];
  const loopback = await serveOnLoopback((request, response) => {
    requests.push(request.method!);
    listener(request, response);
  });
  onTestFinished(() => loopback.close());
  const backend = backendAt(loopback.endpoint, { attemptsMax: 3, ...options });
  return { ...loopback, backend, requests };
}

export function sendXml(response: ServerResponse, status: number, xml: string, headers = {}) {
  response.writeHead(status, { 'content-type': 'application/xml', ...headers });
  response.end(`<?xml version="1.0" encoding="UTF-8"?>\n${xml}`);
}

export const errorXml = (code: string, message = '', more = '') =>
  `<Error><Code>${code}</Code><Message>${message}</Message>${more}</Error>`;

export const listingXml = (inside = '<IsTruncated>false</IsTruncated>') =>
  `<ListBucketResult><Name>photos</Name>${inside}</ListBucketResult>`;

export const failure = (code: string, message: string | RegExp = '') =>
  ({ code, message: expect.stringMatching(message) }) as const;
