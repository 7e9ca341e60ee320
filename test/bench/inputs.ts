import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { seededBytes } from '../support/bytes.js';

const MEDIA_FILE_BYTES = 4 * 2 ** 20;
const TREE_FILES = 20_000;
const TREE_BYTES = 400e6;
const SOURCE_FILE = /\.([cm]?[jt]sx?|h|hpp|tcc|inc|json|map|css|md)$|\/c\+\+\//;

export function makeMedia(folder: string, fileCount: number): string {
  fs.mkdirSync(folder);
  for (let file = 0; file < fileCount; file++)
    fs.writeFileSync(join(folder, `${file}.bin`), seededBytes(MEDIA_FILE_BYTES, file));
  return folder;
}

/** A thousand to a folder, each with its own contents. */
export function makeSmallFiles(folder: string, fileCount: number): string {
  for (let file = 0; file < fileCount; file++) {
    const subfolder = join(folder, String(Math.floor(file / 1000)));
    if (file % 1000 === 0) fs.mkdirSync(subfolder, { recursive: true });
    fs.writeFileSync(join(subfolder, `file-${file}.txt`), `This is file ${file}.\n`);
  }
  return folder;
}

/** Real source files: the system's headers and this project's node_modules, thinned to size. */
export function makeTree(folder: string): { folder: string; files: number; bytes: number } {
  const roots = { headers: '/usr/include', modules: fs.realpathSync('node_modules') };
  const found = Object.entries(roots)
    .filter(([, root]) => fs.existsSync(root))
    .flatMap(([name, root]) =>
      fs
        .readdirSync(root, { recursive: true, encoding: 'utf8' })
        .sort()
        .map((path) => ({ from: join(root, path), to: join(folder, name, path) })),
    )
    .map((file) => ({ ...file, stats: fs.lstatSync(file.from) }))
    .filter(({ from, stats }) => stats.isFile() && SOURCE_FILE.test(from));
  // The larger files stay, which is what brings 20,000 of them nearest to 400 MB.
  const bySize = found.sort((a, b) => b.stats.size - a.stats.size);
  const bytesOf = (files: typeof found) =>
    files.reduce((total, { stats }) => total + stats.size, 0);
  let first = 0;
  while (bytesOf(bySize.slice(first, first + TREE_FILES)) > TREE_BYTES * 1.05) first++;
  const chosen = bySize.slice(first, first + TREE_FILES);
  for (const { from, to } of chosen) {
    fs.mkdirSync(dirname(to), { recursive: true });
    fs.copyFileSync(from, to);
  }
  return { folder, files: chosen.length, bytes: bytesOf(chosen) };
}
