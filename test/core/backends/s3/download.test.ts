import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { errorXml, failure, mocked, sendXml } from './fixtures.js';

const TEXT = 'abcdefghijklmnopqrstuvwxyz';

/** Writes the headers of a proper answer to the request's range, and gives the body for it. */
function beginRange(request: IncomingMessage, response: ServerResponse, text = TEXT, headers = {}) {
  const [first, last] = request.headers.range!.match(/\d+/g)!.map(Number);
  const body = text.slice(first, last + 1);
  const range = `bytes ${first}-${first + body.length - 1}/${text.length}`;
  response.writeHead(206, { 'content-range': range, etag: `"${text}"`, ...headers });
  return body;
}

async function readText(backend, offset: number, length: number) {
  const target = Buffer.alloc(length);
  const count = await backend.read('a', offset, [target.subarray(0, 3), target.subarray(3)]);
  return target.toString('latin1', 0, count);
}

test.each<[string, (response: ServerResponse, part: string) => void]>([
  ['is cut off', (response, part) => response.write(part, () => response.destroy())],
  ['stalls', (response, part) => response.write(part)],
  ['ends as if it were whole', (response, part) => response.end(part)],
])('a body that %s is resumed where it stopped, as often as it advances', async (_, breakOff) => {
  const ranges: string[] = [];
  const { backend } = await mocked(
    (request, response) => {
      ranges.push(request.headers.range!);
      breakOff(response, beginRange(request, response).slice(0, 5));
    },
    { attemptsMax: 2, stallMs: 250 },
  );
  expect(await readText(backend, 8, 99)).toBe(TEXT.slice(8));
  expect([...new Set(ranges)]).toEqual([8, 13, 18, 23].map((first) => `bytes=${first}-106`));
});

test('a slow body is no stall while it moves', async () => {
  const { backend } = await mocked(
    async (request, response) => {
      for (const letter of beginRange(request, response)) {
        response.write(letter);
        await delay(60);
      }
      response.end();
    },
    { stallMs: 1000, attemptsMax: 1 },
  );
  expect(await readText(backend, 0, 26)).toBe(TEXT);
});

test.each([
  ['replaced', TEXT.toUpperCase(), {}],
  ['replaced by a shorter one', 'XYZ', {}],
  ['replaced, on a server with no ETags,', TEXT.toUpperCase(), { etag: [] }],
])('an object %s during a read is not mixed with the old', async (_, newText, headers) => {
  const { backend, requests } = await mocked((request, response) => {
    if (requests.length === 1)
      response.end(beginRange(request, response, TEXT, headers).slice(0, 5));
    else if (parseInt(request.headers.range!.slice(6)) >= newText.length) {
      sendXml(response, 416, errorXml('InvalidRange'));
    } else response.end(beginRange(request, response, newText, headers));
  });
  expect(await readText(backend, 0, 26)).toBe(newText);
});

test('a server that ignores Range still gives the right bytes', async () => {
  const { backend } = await mocked((_, response) =>
    response.writeHead(200, { 'content-length': TEXT.length }).end(TEXT),
  );
  expect(await readText(backend, 4, 5)).toBe('efghi');
  expect(await readText(backend, 23, 9)).toBe('xyz');
  expect(await readText(backend, 30, 9)).toBe('');
});

test('a range of an object whose size is not stated ends where the object does', async () => {
  const { backend } = await mocked((request, response) =>
    request.method === 'HEAD'
      ? response.writeHead(200, { 'content-length': 26 }).end()
      : response.writeHead(206, { 'content-range': 'bytes 23-25/*' }).end('xyz'),
  );
  expect(await readText(backend, 23, 9)).toBe('xyz');
});

test.each([
  ['a whole object cut short, its length adjusted', 200, { 'content-length': 8 }, 'abcdefgh'],
  ['a whole object cut short, with no length', 200, {}, 'abcdefgh'],
  ['an empty answer', 200, { 'content-length': 0 }, ''],
  ['an empty range', 206, { 'content-range': 'bytes 4-13/26' }, ''],
  ['a later range', 206, { 'content-range': 'bytes 16-25/26' }, 'qrstuvwxyz'],
  ['a range with no place', 206, {}, 'abcdefghij'],
  ['a range beyond its own size', 206, { 'content-range': 'bytes 4-13/6' }, 'ef'],
  ['no content', 204, {}, ''],
])('%s never looks like a short object', async (_, status, headers, body) => {
  const { backend } = await mocked((request, response) =>
    request.method === 'HEAD'
      ? response.writeHead(200, { 'content-length': 26 }).end()
      : response.writeHead(status, headers).end(body),
  );
  await expect(readText(backend, 4, 10)).rejects.toMatchObject(failure('offline', 'no usable'));
});

test('bytes that come after a read has failed do not reach its target', async () => {
  const stalled: ServerResponse[] = [];
  const { backend } = await mocked(
    (request, response) => {
      beginRange(request, response);
      response.flushHeaders();
      stalled.push(response);
    },
    { stallMs: 200, attemptsMax: 1 },
  );
  const target = Buffer.alloc(26);
  await expect(backend.read('a', 0, [target])).rejects.toMatchObject({ code: 'timeout' });
  for (const response of stalled) response.end(TEXT);
  await delay(50);
  expect(target).toEqual(Buffer.alloc(26));
});
