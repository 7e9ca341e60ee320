// What a fixture's expected.json holds: written when it is made, from the folder and not from the vault.
import { describeFolder } from '../support/folders.js';

export const DESTINATIONS = ['a', 'b', 'c', 'd', 'e'];

/** Where a fixture is made, and so the only path that it holds. */
export const MADE_IN = '/tmp/shardkeep-fixture';

export interface StoredObject {
  sha256: string;
  etag: string;
  headers: Record<string, string>;
}

export interface Manifest {
  madeAt: number;
  passphrase: string;
  folder: {
    id: string;
    recoveryKey: string;
    historyRoot: string;
    /** By id, oldest first. */
    snapshots: Record<string, Record<string, string>>;
  };
  bucket: {
    id: string;
    objects: Record<string, StoredObject>;
    upload: { key: string; uploadId: string; text: string; headers: Record<string, string> };
  };
}

/** Only root can restore owners, and the tests run as anyone. */
export function describeWithoutOwners(folder: string): Record<string, string> {
  const lines = Object.entries(describeFolder(folder));
  return Object.fromEntries(lines.map(([path, line]) => [path, line.replace(/ \d+:\d+ /, ' ')]));
}
