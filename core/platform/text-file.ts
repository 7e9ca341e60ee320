import { isUtf8 } from 'node:buffer';

export interface DecodedText {
  /** With `\n` for every line end, and no byte-order mark. */
  text: string;
  /** The file was in a legacy code page, which nothing in it names. Windows-1252 was assumed. */
  guessed: boolean;
}

/** Windows-1252 from 0x80 to 0x9f, where it differs from Latin-1. Some Node versions mix them up. */
const WINDOWS_1252 = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += String.fromCodePoint(point <= 0x10ffff ? point : 0xfffd);
  }
  return text;
}

function decodeUnicode(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') return decodeUtf32(bytes, start[0] === 'f');
  // With no mark, UTF-16 gives itself away by the zero half of its line ends and ASCII letters.
  const zeroAt = bytes.length % 2 === 0 ? bytes.indexOf(0) : -1;
  const marked = /^(fffe|feff)/.test(start);
  if (marked || zeroAt >= 0) {
    const littleEndian = marked ? start.startsWith('fffe') : zeroAt % 2 === 1;
    return new TextDecoder(littleEndian ? 'utf-16le' : 'utf-16be').decode(bytes);
  }
  return isUtf8(bytes) ? bytes.toString() : undefined;
}

/** Reads a file that a person saved, with whatever encoding and line ends their editor chose. */
export function decodeTextFile(bytes: Buffer): DecodedText {
  const unicode = decodeUnicode(bytes);
  const text =
    unicode ??
    bytes.toString('latin1').replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]!);
  return {
    text: text.replace(/^\ufeff+/, '').replace(/\r\n?|\u2028/g, '\n'),
    guessed: unicode === undefined,
  };
}
