import type { ListObjectsV2CommandOutput } from '@aws-sdk/client-s3';
import type { StoredObject } from '../backend.js';
import type { S3Connection } from './connection.js';
import { BadAnswer } from './failures.js';

interface Page {
  objects: StoredObject[];
  /** Undefined on the last page. */
  nextToken: string | undefined;
}

/** The SDK reads an empty or foreign document as a page with nothing on it, so all is checked. */
function checkPage(answer: ListObjectsV2CommandOutput, prefix: string, seen: Set<string>): Page {
  const { Contents = [], IsTruncated, KeyCount, NextContinuationToken, CommonPrefixes } = answer;
  const nextToken = NextContinuationToken || undefined;
  const garbled = new BadAnswer('a listing was incomplete or garbled');
  if (IsTruncated === undefined || CommonPrefixes?.length) throw garbled;
  if (IsTruncated && nextToken === undefined) throw garbled;
  if (nextToken !== undefined && seen.has(nextToken)) throw garbled;
  if (KeyCount !== undefined && KeyCount !== Contents.length) throw garbled;
  const objects = Contents.map(({ Key: key, Size: size = NaN }) => {
    if (!key?.startsWith(prefix) || !Number.isSafeInteger(size) || size < 0) throw garbled;
    return { key, size };
  });
  return { objects, nextToken };
}

/** Every object below a prefix, by its full key. Each page is retried by itself. */
export async function listObjects(
  connection: S3Connection,
  Bucket: string,
  Prefix: string,
): Promise<StoredObject[]> {
  const objects = new Map<string, StoredObject>();
  const seenTokens = new Set<string>();
  for (let token: string | undefined; ; seenTokens.add(token)) {
    const input = { Bucket, Prefix, ContinuationToken: token };
    const page: Page = await connection.request(async (attempt) => {
      const answer = await attempt.send(new attempt.sdk.ListObjectsV2Command(input));
      return checkPage(answer, Prefix, seenTokens);
    });
    for (const object of page.objects) objects.set(object.key, object);
    if (page.nextToken === undefined) return [...objects.values()];
    token = page.nextToken;
  }
}
