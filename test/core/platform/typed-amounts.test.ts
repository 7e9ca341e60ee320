import { expect, test } from 'vitest';
import {
  parseInterval,
  parseNumber,
  parseShare,
  parseSize,
} from '../../../core/platform/typed-amounts.js';

test.each([
  ['500G', 500e9],
  ['1,5 GB', 1.5e9],
  [' 1.5tb ', 1.5e12],
  ['.5 MB', 5e5],
  ['0,125 GB', 125e6],
  ['200 MiB', 200 * 2 ** 20],
  ['2 MB/s', 2e6],
  ['1\u00a0500\u202fMB', 1.5e9],
  ["1'500 MB", 1.5e9],
  ['1’500 MB', 1.5e9],
  ['1.234,5 kB', 1_234_500],
  ['1,234.5 kB', 1_234_500],
  ['５００ＧＢ', 500e9],
  ['2 gigabytes', 2e9],
  ['5,000,000', 5e6],
  ['12 bytes', 12],
  ['0', 0],
])('the size %j is %d bytes', (text, bytes) => expect(parseSize(text)).toBe(bytes));

test.each([
  ['1,500 GB', /could mean 1.5 or 1500/],
  ['500', /has no unit/],
  ['', /not a size/],
  ['-5 GB', /not a size/],
  ['5 Gbit', /not a size/],
  ['5%', /not a size/],
  ['1 5 GB', /not a size/],
  ['1.2.3 GB', /not a size/],
  ['99999 PB', /too large/],
])('the size %j is refused with its cause', (text, cause) =>
  expect(() => parseSize(text)).toThrow(cause),
);

test.each([
  ['Daily', 24],
  ['6h', 6],
  ['30 min', 0.5],
  ['1,5 days', 36],
  ['2 weeks', 336],
  ['3 months', 2160],
  ['day', 24],
  ['1s', 1 / 3600],
  ['never', null],
])('the interval %j is %s hours', (text, hours) => expect(parseInterval(text)).toBe(hours));

test.each(['', '6', '0h', '400 days', 'constructor', 'soon'])('%j is no interval', (text) =>
  expect(() => parseInterval(text)).toThrow(/not an interval/),
);

test('chances and numbers are read as typed, and a bare 5 is not guessed at', () => {
  expect(['5%', '2,5 %', '0.05', '100%', '0'].map(parseShare)).toEqual([0.05, 0.025, 0.05, 1, 0]);
  for (const text of ['5', '1', '101%', '-1%', ''])
    expect(() => parseShare(text)).toThrow(/not a chance/);
  expect(['14', '0,5'].map(parseNumber)).toEqual([14, 0.5]);
  expect(() => parseNumber('2 weeks')).toThrow(/not a number/);
});
