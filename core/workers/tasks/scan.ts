// A quick look at the whole folder before a snapshot: how much there is, and a fingerprint of each
// subfolder, so that those with nothing new in them need not be walked.
import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { systemCode } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import { childPath } from '../../vault/names.js';
import { atPath } from '../files/paths.js';
import {
  listSourceFolder,
  ownFolderTest,
  topFolderOf,
  type ListedFolder,
  type Source,
  type SourceFolder,
} from '../files/source-folder.js';

const FINGERPRINT_BYTES = 16;
const ENTRIES_PER_PAGE = 5000;
const FACTS_PER_ENTRY = 8;

export interface ScanPage {
  files: number;
  bytes: number;
  /**
   * Each covers the folder's path, and the name, attributes, size, change time and inode of
   * everything below it. A folder with anything to report in it has none.
   */
  fingerprints: [path: string, fingerprint: string][];
}

interface Frame extends SourceFolder, ListedFolder {
  next: number;
  /** The names that are not excluded, with the fingerprint of each that is a folder. */
  seen: string[];
  facts: Float64Array;
  isPlain: boolean;
}

const lstat = (path: string | Buffer) => fs.lstatSync(path);

function noteFacts({ facts, next }: Frame, stats: Stats): void {
  const at = (next - 1) * FACTS_PER_ENTRY;
  facts[at] = stats.mode;
  facts[at + 1] = stats.uid;
  facts[at + 2] = stats.gid;
  facts[at + 3] = stats.mtimeMs;
  if (stats.isDirectory()) return;
  facts[at + 4] = stats.size;
  facts[at + 5] = stats.ctimeMs;
  facts[at + 6] = stats.ino;
  facts[at + 7] = stats.nlink > 1 ? stats.dev : 0;
}

function fingerprintOf({ path, seen, facts }: Frame): string {
  const hash = createHash('sha256')
    .update(`${path}\0${seen.join('\0')}\0`, 'utf16le')
    .update(facts);
  return hash.digest('hex').slice(0, 2 * FINGERPRINT_BYTES);
}

export function* scan(source: Source): Generator<ScanPage, void> {
  const whatIs = ownFolderTest(source);
  const stack: Frame[] = [];
  let page: ScanPage = { files: 0, bytes: 0, fingerprints: [] };

  const enter = (folder: SourceFolder) => {
    const listed = listSourceFolder(source.root, folder);
    const facts = new Float64Array(listed.names.length * FACTS_PER_ENTRY);
    stack.push({
      ...folder,
      ...listed,
      next: 0,
      seen: [],
      facts,
      isPlain: listed.notes.length === 0,
    });
  };
  const leave = (frame: Frame) => {
    stack.pop();
    const parent = stack.at(-1);
    if (frame.isPlain) {
      const fingerprint = fingerprintOf(frame);
      page.fingerprints.push([frame.path, fingerprint]);
      parent?.seen.push(fingerprint);
    } else if (parent) {
      parent.isPlain = false;
    }
  };
  const visit = (frame: Frame, name: string) => {
    const location = `${frame.location}/${name}`;
    const stats = atPath(location, lstat);
    const isFolder = stats.isDirectory();
    if (frame.rules?.excludes(childPath(frame.path, name), isFolder)) return;
    frame.seen.push(name);
    noteFacts(frame, stats);
    if (stats.isFile() || stats.isSymbolicLink()) {
      page.files++;
      if (stats.isFile()) page.bytes += stats.size;
    } else if (isFolder && !whatIs(location, stats)) {
      enter({ path: childPath(frame.path, name), depth: frame.depth + 1, rules: frame.rules });
    } else {
      frame.isPlain = false;
    }
  };

  enter(topFolderOf(source));
  for (let steps = 1, frame; (frame = stack.at(-1)); steps++) {
    const name = frame.names[frame.next++];
    try {
      if (name === undefined) leave(frame);
      else visit(frame, name);
    } catch (error) {
      if (!systemCode(error)) throw error;
      frame.isPlain = false;
    }
    if (steps % ENTRIES_PER_PAGE > 0) continue;
    yield page;
    page = { files: 0, bytes: 0, fingerprints: [] };
  }
  yield page;
}
