import { expect, test } from 'vitest';
import {
  defaultLevel,
  formatLevel,
  parseLevel,
  parseLocalParity,
} from '../../../core/coding/level.js';

test.each(['personal', ' Personal ', '3-of-5', '3 of 5', '3of5', '3/5', '3 OUT OF 5', '3–of–5'])(
  '%j is 3-of-5',
  (text) => expect(parseLevel(text)).toEqual({ k: 3, n: 5 }),
);

test.each(['', 'constructor', '5-of-3', '0-of-3', '3-of-256', '3', '3+2', '1.5-of-3'])(
  '%j is refused as a level',
  (text) => expect(() => parseLevel(text)).toThrow('is not a level'),
);

test('the default level suits the number of destinations', () => {
  expect([1, 2, 3, 4, 5, 9].map((count) => formatLevel(defaultLevel(count)))).toEqual([
    '1-of-1',
    '1-of-2',
    '2-of-3',
    '2-of-4',
    '3-of-5',
    '3-of-5',
  ]);
});

test('local parity is DATA:PARITY', () => {
  expect(parseLocalParity('12:2')).toEqual({ data: 12, parity: 2 });
  for (const text of ['2:12', '0:0', '129:1', '12']) {
    expect(() => parseLocalParity(text)).toThrow('is not a local parity');
  }
});
