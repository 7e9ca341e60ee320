import { expect, test } from 'vitest';
import { decodeTextFile } from '../../../core/platform/text-file.js';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const utf32 = (text: string) =>
  Buffer.from(Uint32Array.from(text, (c) => c.codePointAt(0)!).buffer);

const ENCODINGS: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16LE with no mark': utf16,
  'UTF-16BE with no mark': (text) => utf16(text).swap16(),
  'UTF-32LE': (text) => utf32(`\ufeff${text}`),
  'UTF-32BE': (text) => utf32(`\ufeff${text}`).swap32(),
};

test.each(Object.entries(ENCODINGS))('%s is read, with any line ends', (_, encode) => {
  // The first letter of the second has a zero byte on the side where ASCII has none.
  for (const text of ['*.tmp\ncafé/\n写真 😀\n', '一月/\n*.tmp\n']) {
    for (const end of ['\n', '\r\n', '\r']) {
      expect(decodeTextFile(encode(text.replaceAll('\n', end)))).toEqual({ text, guessed: false });
    }
  }
});

test('a legacy code page is read as Windows-1252, and the guess is owned up to', () => {
  expect(decodeTextFile(Buffer.from('caf\xe9 \x80\r\n', 'latin1'))).toEqual({
    text: 'café €\n',
    guessed: true,
  });
});

test.each(['*.tmp\nold\n\0\0', '*.tmp\nold\n\x1a', '*.tmp\0\0\0\0\nold\n', '*.tmp\0\nold\n\0\0\0'])(
  'the padding in %j does not turn UTF-8 into UTF-16',
  (text) => expect(decodeTextFile(Buffer.from(text)).text).toBe('*.tmp\nold\n'),
);

test('one stray zero does not either', () => {
  expect(decodeTextFile(Buffer.from('SK1-AB\0\n')).text).toBe('SK1-AB\n');
});

test('an empty file is empty text', () => {
  expect(decodeTextFile(Buffer.alloc(0))).toEqual({ text: '', guessed: false });
});
