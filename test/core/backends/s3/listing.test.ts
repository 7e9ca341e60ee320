import { expect, test } from 'vitest';
import { errorXml, listingXml, mocked, sendXml } from './fixtures.js';

const entry = (key: string, size: unknown = 1) =>
  `<Contents><Key>${key}</Key><Size>${size}</Size></Contents>`;
const LAST = '<IsTruncated>false</IsTruncated>';
const MORE = '<IsTruncated>true</IsTruncated>';
const TOKEN = '<NextContinuationToken>next</NextContinuationToken>';

test.each([
  ['is another document', '<Buckets><Bucket>photos</Bucket></Buckets>'],
  ['is an error sent as a success', errorXml('InternalError')],
  ['does not say if there is more', listingXml(entry('a/1'))],
  ['says so in no known word', listingXml(`<IsTruncated>tr</IsTruncated>${entry('a/1')}`)],
  ['has more, but no token', listingXml(MORE + entry('a/1'))],
  ['gives one token for ever', listingXml(MORE + TOKEN + entry('a/1'))],
  ['holds fewer than it counts', listingXml(`${LAST}<KeyCount>2</KeyCount>${entry('a/1')}`)],
  ['has an entry with no key', listingXml(`${LAST}<Contents><Size>1</Size></Contents>`)],
  ['has an entry with no size', listingXml(`${LAST}<Contents><Key>a/1</Key></Contents>`)],
  ['has an empty size', listingXml(LAST + entry('a/1', ''))],
  ['has a size that is no number', listingXml(LAST + entry('a/1', 'x'))],
  ['is of another prefix', listingXml(LAST + entry('b/1'))],
  ['folds keys away', listingXml(`${LAST}<CommonPrefixes><Prefix>a/b/</Prefix></CommonPrefixes>`)],
])('a listing that %s throws', async (_, xml) => {
  const { backend } = await mocked((_, response) => sendXml(response, 200, xml));
  await expect(backend.list('a/')).rejects.toMatchObject({ code: 'offline' });
});

test('a listing cut at any byte throws, though its HTTP is in order', async () => {
  const whole = listingXml(LAST + entry('a/1') + entry('a/2', 20));
  let length = 0;
  const { backend } = await mocked((_, response) => response.end(whole.slice(0, length)), {
    attemptsMax: 1,
  });
  for (; length < whole.length; length++) {
    await expect(backend.list('a/')).rejects.toMatchObject({ code: 'offline' });
  }
  expect(await backend.list('a/')).toHaveLength(2);
});

test('an empty page is not the end while there is a token', async () => {
  const { backend } = await mocked((request, response) => {
    const isSecond = request.url!.includes('continuation-token=next');
    sendXml(response, 200, listingXml(isSecond ? LAST + entry('007', 5) : MORE + TOKEN));
  });
  expect(await backend.list('')).toEqual([{ key: '007', size: 5 }]);
});
