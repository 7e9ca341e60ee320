import { mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seededBytes } from '../../support/bytes.js';
import { filesBelow, writeFiles } from '../../support/folders.js';

export const FIVE = ['Blue USB', 'Red USB', 'Attic NAS', 'Office disk', 'Old laptop'];
export const MARKUP_NAME = '<img src=x onerror=alert(1)>';

export const PHOTOS = {
  'notes.txt': 'Shopping: milk, eggs.\n'.repeat(200),
  'album/one.jpg': seededBytes(2_500_000, 'one'),
  'album/two.jpg': seededBytes(90_000, 'two'),
  [MARKUP_NAME]: seededBytes(5000, 'markup'),
  'nothing here/': '',
};

/** A scratch folder with places for sources, destinations and homes. */
export class Disks {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'shardkeep-')));

  at(...names: string[]): string {
    return join(this.root, ...names);
  }

  folder(name: string, files: Record<string, string | Uint8Array> = PHOTOS): string {
    writeFiles(this.at(name), { './': '', ...files });
    return this.at(name);
  }

  dataShards(destination: string, vaultId = ''): string[] {
    return filesBelow(this.at(destination, 'shardkeep', 'shards')).filter(
      (path) => path.includes('/data/') && path.includes(vaultId),
    );
  }

  unplug(destination: string): void {
    renameSync(this.at(destination), this.at(`${destination} away`));
  }

  plugIn(destination: string): void {
    renameSync(this.at(`${destination} away`), this.at(destination));
  }

  remove(...names: string[]): void {
    rmSync(this.at(...names), { recursive: true, force: true, maxRetries: 3 });
  }
}
