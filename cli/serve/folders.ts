import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { reasonOf, ShardkeepError, systemCode } from '../../core/platform/errors.js';
import { fs } from '../../core/platform/fs.js';
import { resolveTypedPath } from '../../core/platform/typed-path.js';

export interface FolderChoices {
  path: string;
  parent: string | null;
  folders: { name: string; path: string }[];
}

const byName = new Intl.Collator(undefined, { numeric: true }).compare;

function cannotOpen(path: string, error: unknown): ShardkeepError {
  const code = systemCode(error);
  return new ShardkeepError(
    code === 'ENOENT' || code === 'ENOTDIR' ? 'not-found' : 'refused',
    `${path} cannot be opened: ${code === 'ENOTDIR' ? 'it is not a folder' : reasonOf(error)}.`,
  );
}

/** For the page's own folder picker, since a browser tells no path. By default the home folder. */
export async function foldersIn(typed: string | undefined): Promise<FolderChoices> {
  const path = typed ? await resolveTypedPath(typed) : homedir();
  const entries = await fs.promises.readdir(path, { withFileTypes: true }).catch((error) => {
    throw cannotOpen(path, error);
  });
  const names: string[] = [];
  for (const entry of entries) {
    const target = entry.isSymbolicLink()
      ? await fs.promises.stat(join(path, entry.name)).catch(() => undefined)
      : entry;
    if (target?.isDirectory()) names.push(entry.name);
  }
  return {
    path,
    parent: dirname(path) === path ? null : dirname(path),
    folders: names.sort(byName).map((name) => ({ name, path: join(path, name) })),
  };
}
