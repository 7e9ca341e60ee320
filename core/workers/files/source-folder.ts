// What the quick scan and the full walk share: listing a folder under the rules that apply in it.
import type { BigIntStats, Stats } from 'node:fs';
import { KIB } from '../../platform/bytes.js';
import { reasonOf, ShardkeepError } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import { decodeTextFile } from '../../platform/text-file.js';
import { count } from '../../platform/wording.js';
import { FOLDER_ENTRIES_MAX, PATH_DEPTH_MAX } from '../../vault/limits.js';
import { childPath, compareNames, nameFromBytes } from '../../vault/names.js';
import { DESTINATION_FOLDER, MARKER_PREFIX } from '../../vault/object-keys.js';
import { Exclusions, IGNORE_FILE } from './exclusions.js';
import { atPath, readFully, withOpenFile } from './paths.js';
import { identityOf, lstatIfThere } from './stats.js';

const IGNORE_FILE_BYTES_MAX = 1024 * KIB;

export interface Source {
  root: string;
  excludes: string[];
  /** Folders of Shardkeep's own, each with what it is, and a destination's with its id. */
  leftOut: { path: string; what: string; destinationId?: string }[];
}

export interface SourceFolder {
  path: string;
  depth: number;
  /** Those of the folders above it. */
  rules: Exclusions | undefined;
}

export interface ListedFolder {
  location: string;
  names: string[];
  rules: Exclusions | undefined;
  /** Things that the user should know, as whole sentences. */
  notes: string[];
}

export function topFolderOf({ excludes }: Source): SourceFolder {
  return { path: '', depth: 0, rules: excludes.length > 0 ? new Exclusions(excludes) : undefined };
}

/**
 * Tells what a folder is, if it is one of Shardkeep's own, by whatever path it is reached. A
 * destination is told by its marker: looking at its own path would hang on a dead network share.
 */
export function ownFolderTest({ leftOut }: Source) {
  const identities = leftOut.map(({ path, destinationId }) => {
    const stats = destinationId
      ? undefined
      : fs.statSync(path, { bigint: true, throwIfNoEntry: false });
    return stats && identityOf(stats);
  });
  return (location: string, stats: BigIntStats | Stats): string | undefined =>
    leftOut.find(({ destinationId }, at) =>
      destinationId
        ? location.endsWith(`/${DESTINATION_FOLDER}`) && hasMarker(location, destinationId)
        : identities[at] === identityOf(stats),
    )?.what;
}

function hasMarker(folder: string, destinationId: string): boolean {
  return atPath(`${folder}/${MARKER_PREFIX}${destinationId}`, (at) => fs.existsSync(at));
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
    if (guessed) {
      notes.push(
        `${path} is not Unicode, and was read as Windows-1252. If its accented patterns do not match, save it as UTF-8.`,
      );
    }
    return text.split('\n');
  } catch (error) {
    notes.push(`${path} was not used, so nothing in it was excluded: ${reasonOf(error)}.`);
    return [];
  }
}

function overLimit(path: string, problem: string): ShardkeepError {
  const message = `${path.slice(0, 200)} ${problem}. No snapshot was taken. Exclude it, or rearrange it.`;
  return new ShardkeepError('limit-exceeded', message);
}

/** Throws the system's error if the folder cannot be listed. */
export function listSourceFolder(root: string, { path, depth, rules }: SourceFolder): ListedFolder {
  const location = path === '' ? root : `${root}/${path}`;
  const names = listNames(location);
  if (names.length > FOLDER_ENTRIES_MAX) {
    throw overLimit(location, `has over ${count(FOLDER_ENTRIES_MAX, 'entry', 'entries')}`);
  }
  if (names.length > 0 && depth >= PATH_DEPTH_MAX) {
    throw overLimit(location, `is over ${count(PATH_DEPTH_MAX, 'folder')} deep`);
  }
  const notes: string[] = [];
  const patterns = names.includes(IGNORE_FILE)
    ? readIgnoreFile(root, childPath(path, IGNORE_FILE), notes)
    : [];
  const own = patterns.length > 0 ? new Exclusions(patterns, childPath(path, ''), rules) : rules;
  return { location, names, rules: own, notes };
}
