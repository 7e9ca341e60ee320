import fs from 'node:fs';
import { join } from 'node:path';
import { seededBytes } from '../support/bytes.js';
import { writeFiles } from '../support/folders.js';

const MIB = 2 ** 20;

/** Every type of entry, with the names, modes and times that a format could get wrong. */
export function writeAwkwardFolder(root: string): void {
  const at = (path: string) => join(root, path);
  writeFiles(root, {
    'notes.txt': 'Shopping: milk, eggs.\n'.repeat(200),
    'album/one.jpg': seededBytes(15_000, 'one'),
    'album/copy of one.jpg': seededBytes(15_000, 'one'),
    'album/empty.txt': '',
    'nothing here/': '',
    'read-only/deep/er/letter': 'Dear reader',
    'run.sh': '#!/bin/sh\n',
    'disk.img': 'boot',
  });
  const names = [
    'caf\u00e9',
    'cafe\u0301',
    'Case',
    'case',
    'new\nline',
    '-dash',
    'dot. ',
    'a\\b:c?',
  ];
  // The last two sort one way as UTF-8, and the other as UTF-16.
  for (const name of [...names, 'n'.repeat(255), '\uff5e', '\u{1f600}'])
    writeFiles(at('names'), { [name]: name });
  const notUtf8 = Buffer.from('caf\xe9\xff', 'latin1');
  fs.writeFileSync(Buffer.concat([Buffer.from(at('names/')), notUtf8]), 'Latin-1');

  fs.truncateSync(at('disk.img'), 5 * MIB);
  fs.linkSync(at('run.sh'), at('album/second name'));
  fs.symlinkSync('album/one.jpg', at('link'));
  fs.symlinkSync(notUtf8, at('dangling'));
  fs.chmodSync(at('run.sh'), 0o750);
  fs.chmodSync(at('nothing here'), 0o1777);
  fs.chmodSync(at('read-only/deep/er/letter'), 0o400);
  fs.chmodSync(at('read-only'), 0o555);
  // As text, since Node takes a negative number to mean now.
  const times = { 'run.sh': '-86400.25', 'album/empty.txt': '0', album: '4102444800.5', link: '1' };
  for (const [path, time] of Object.entries(times)) fs.lutimesSync(at(path), time, time);
}
