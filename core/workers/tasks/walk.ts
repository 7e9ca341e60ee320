import type { BigIntStats } from 'node:fs';
import { reasonOf, systemCode } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import type { Attributes, FileFacts, SymlinkEntry } from '../../vault/listing.js';
import { childPath, nameFromBytes } from '../../vault/names.js';
import { atPath } from '../files/paths.js';
import {
  listSourceFolder,
  ownFolderTest,
  topFolderOf,
  type ListedFolder,
  type Source,
} from '../files/source-folder.js';
import { attributesFrom, fileFactsFrom } from '../files/stats.js';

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

/** The main thread takes a page in one turn. */
const ENTRIES_PER_PAGE = 1000;

export function skipFor(error: unknown): Skip {
  if (!systemCode(error)) throw error;
  return ['ENOENT', 'ENOTDIR'].includes(systemCode(error)!)
    ? { cause: 'vanished', reason: 'it vanished before it could be read' }
    : { cause: 'unreadable', reason: reasonOf(error) };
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

function* batchesOf(source: Source, passedOver: Set<string>): Generator<FolderBatch, void> {
  const whatIs = ownFolderTest(source);
  const stack = [topFolderOf(source)];
  for (let folder; (folder = stack.pop());) {
    const { path, depth } = folder;
    let listed: ListedFolder;
    try {
      listed = listSourceFolder(source.root, folder);
    } catch (error) {
      yield { path, entries: [], isLast: true, notes: [], skip: skipFor(error) };
      continue;
    }

    const { location, names, rules, notes } = listed;
    let batch: FolderBatch = { path, entries: [], isLast: false, notes };
    const subfolders = [];
    for (const name of names) {
      const entryPath = childPath(path, name);
      try {
        const stats = atPath(`${location}/${name}`, (at) => fs.lstatSync(at, { bigint: true }));
        const isFolder = stats.isDirectory();
        if (rules?.excludes(entryPath, isFolder)) continue;
        const own = isFolder && whatIs(`${location}/${name}`, stats);
        if (own) batch.notes.push(`${entryPath} was left out, because it is ${own}.`);
        else batch.entries.push(describe(`${location}/${name}`, name, stats));
        if (isFolder && !own && !passedOver.has(entryPath))
          subfolders.push({ path: entryPath, depth: depth + 1, rules });
      } catch (error) {
        const skip = skipFor(error);
        if (!rules?.excludes(entryPath, true))
          batch.entries.push({ type: 'skipped', name, ...skip });
      }
      if (batch.entries.length === ENTRIES_PER_PAGE) {
        yield batch;
        batch = { path, entries: [], isLast: false, notes: [] };
      }
    }
    yield { ...batch, isLast: true };
    for (const subfolder of subfolders.reverse()) stack.push(subfolder);
  }
}

/** Every entry, about a thousand to a page. Folders in `passedOver` are named, but not entered. */
export function* walk(source: Source & { passedOver: string[] }): Generator<FolderBatch[], void> {
  let page: FolderBatch[] = [];
  let size = 0;
  for (const batch of batchesOf(source, new Set(source.passedOver))) {
    page.push(batch);
    if ((size += 1 + batch.entries.length) < ENTRIES_PER_PAGE) continue;
    yield page;
    [page, size] = [[], 0];
  }
  yield page;
}
