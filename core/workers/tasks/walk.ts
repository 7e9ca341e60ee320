import type { BigIntStats } from 'node:fs';
import { KIB } from '../../platform/bytes.js';
import { reasonOf, ShardkeepError, systemCode } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import { decodeTextFile } from '../../platform/text-file.js';
import { count } from '../../platform/wording.js';
import { FOLDER_ENTRIES_MAX, PATH_DEPTH_MAX } from '../../vault/limits.js';
import type { Attributes, FileFacts, SymlinkEntry } from '../../vault/listing.js';
import { childPath, compareNames, nameFromBytes } from '../../vault/names.js';
import { Exclusions, IGNORE_FILE } from '../files/exclusions.js';
import { atPath, readFully, withOpenFile } from '../files/paths.js';
import { attributesFrom, fileFactsFrom, identityOf, lstatIfThere } from '../files/stats.js';

export type SkipCause = 'special' | 'unreadable' | 'vanished' | 'changing';

export interface Skip {
  cause: SkipCause;
  reason: string;
}

export type Found =
  | (FileFacts & { name: string })
  | (Attributes & { type: 'folder'; name: string })
  | SymlinkEntry
  | (Skip & { type: 'skipped'; name: string });

/** Some of one folder's entries, in order. A folder comes after the batch that names it. */
export interface FolderBatch {
  path: string;
  entries: Found[];
  isLast: boolean;
  /** The folder could not be listed. */
  skip?: Skip;
  /** Things that the user should know, as whole sentences. */
  notes: string[];
}

export interface WalkOptions {
  root: string;
  excludes: string[];
  /** Folders of Shardkeep's own, each with what it is. They are told by identity, not by path. */
  leftOut: { path: string; what: string }[];
}

const BATCH_ENTRIES_MAX = 2000;
const IGNORE_FILE_BYTES_MAX = 1024 * KIB;

export function skipFor(error: unknown): Skip {
  if (!systemCode(error)) throw error;
  return ['ENOENT', 'ENOTDIR'].includes(systemCode(error)!)
    ? { cause: 'vanished', reason: 'it vanished before it could be read' }
    : { cause: 'unreadable', reason: reasonOf(error) };
}

function listNames(folder: string): string[] {
  return atPath(folder, (at) => {
    const names = fs.readdirSync(at);
    if (!names.some((name) => name.includes('\ufffd'))) return names;
    return fs.readdirSync(at, 'buffer').map((bytes) => nameFromBytes(bytes));
  }).sort(compareNames);
}

function readIgnoreFile(root: string, path: string, notes: string[]): string[] {
  try {
    if (!lstatIfThere(`${root}/${path}`)?.isFile()) return [];
    const buffer = Buffer.allocUnsafe(IGNORE_FILE_BYTES_MAX + 1);
    const length = withOpenFile(`${root}/${path}`, fs.constants.O_RDONLY, (file) =>
      readFully(file, buffer, 0),
    );
    if (length > IGNORE_FILE_BYTES_MAX) throw new Error('it is over 1 MiB');
    const { text, guessed } = decodeTextFile(buffer.subarray(0, length));
    if (guessed)
      notes.push(
        `${path} is not Unicode, and was read as Windows-1252. If its accented patterns do not match, save it as UTF-8.`,
      );
    return text.split('\n');
  } catch (error) {
    notes.push(`${path} was not used, so nothing in it was excluded: ${reasonOf(error)}.`);
    return [];
  }
}

function describe(path: string, name: string, stats: BigIntStats): Found {
  if (stats.isFile()) return Object.assign(fileFactsFrom(stats), { name });
  if (stats.isDirectory()) return { type: 'folder', name, ...attributesFrom(stats) };
  if (stats.isSymbolicLink()) {
    const target = nameFromBytes(atPath(path, (at) => fs.readlinkSync(at, 'buffer')));
    return { type: 'symlink', name, target, ...attributesFrom(stats) };
  }
  const kind = stats.isFIFO() ? 'a FIFO' : stats.isSocket() ? 'a socket' : 'a device';
  return { type: 'skipped', name, cause: 'special', reason: `it is ${kind}` };
}

function identitiesOf(folders: WalkOptions['leftOut']): Map<string, string> {
  const identities = new Map<string, string>();
  for (const { path, what } of folders) {
    try {
      identities.set(identityOf(fs.statSync(path, { bigint: true })), what);
    } catch {
      // What cannot be reached cannot be met on the walk either.
    }
  }
  return identities;
}

function overLimit(path: string, problem: string): ShardkeepError {
  const message = `${path.slice(0, 200)} ${problem}. No snapshot was taken. Exclude it, or rearrange it.`;
  return new ShardkeepError('limit-exceeded', message);
}

function* walk({ root, excludes, leftOut }: WalkOptions): Generator<FolderBatch, void> {
  const ownFolders = identitiesOf(leftOut);
  const stack = [
    { path: '', depth: 0, rules: excludes.length ? new Exclusions(excludes) : undefined },
  ];
  for (let folder = stack.pop(); folder; folder = stack.pop()) {
    const { path, depth } = folder;
    const location = path === '' ? root : `${root}/${path}`;
    let batch: FolderBatch = { path, entries: [], isLast: false, notes: [] };
    let names: string[];
    try {
      names = listNames(location);
    } catch (error) {
      yield { ...batch, isLast: true, skip: skipFor(error) };
      continue;
    }
    if (names.length > FOLDER_ENTRIES_MAX) {
      throw overLimit(location, `has over ${count(FOLDER_ENTRIES_MAX, 'entry', 'entries')}`);
    }
    if (names.length > 0 && depth >= PATH_DEPTH_MAX) {
      throw overLimit(location, `is over ${count(PATH_DEPTH_MAX, 'folder')} deep`);
    }
    const patterns = names.includes(IGNORE_FILE)
      ? readIgnoreFile(root, childPath(path, IGNORE_FILE), batch.notes)
      : [];
    const rules = patterns.length
      ? new Exclusions(patterns, childPath(path, ''), folder.rules)
      : folder.rules;

    const subfolders = [];
    for (const name of names) {
      const entryPath = childPath(path, name);
      try {
        const stats = atPath(`${location}/${name}`, (at) => fs.lstatSync(at, { bigint: true }));
        const isFolder = stats.isDirectory();
        if (rules?.excludes(entryPath, isFolder)) continue;
        const own = isFolder && ownFolders.get(identityOf(stats));
        if (own) batch.notes.push(`${entryPath} was left out, because it is ${own}.`);
        else batch.entries.push(describe(`${location}/${name}`, name, stats));
        if (isFolder && !own) subfolders.push({ path: entryPath, depth: depth + 1, rules });
      } catch (error) {
        const skip = skipFor(error);
        if (!rules?.excludes(entryPath, true))
          batch.entries.push({ type: 'skipped', name, ...skip });
      }
      if (batch.entries.length === BATCH_ENTRIES_MAX) {
        yield batch;
        batch = { path, entries: [], isLast: false, notes: [] };
      }
    }
    yield { ...batch, isLast: true };
    for (const subfolder of subfolders.reverse()) stack.push(subfolder);
  }
}

const walks = new Map<number, Generator<FolderBatch, void>>();
let nextWalk = 0;

export function startWalk(options: WalkOptions): number {
  walks.set(nextWalk, walk(options));
  return nextWalk++;
}

/** The next few thousand entries. Empty at the end. */
export function continueWalk(id: number): FolderBatch[] {
  const batches = [];
  const walking = walks.get(id);
  if (!walking) throw new ShardkeepError('internal', 'The worker that read the folder has ended.');
  for (let size = 0; size < BATCH_ENTRIES_MAX;) {
    const { value: batch } = walking.next();
    if (!batch) break;
    batches.push(batch);
    size += 1 + batch.entries.length;
  }
  return batches;
}

export function endWalk(id: number): void {
  walks.delete(id);
}
