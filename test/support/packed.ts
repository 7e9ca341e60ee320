import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const PROJECT_ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface PackedInstall {
  /** Another project, an ES module, with Shardkeep in its node_modules. */
  project: string;
  /** The installed package. */
  packageFolder: string;
  tarball: string;
  /** The paths in the tarball. */
  files: string[];
  /** Copies packages that the project needs for itself, such as `@types/node`. */
  addPackages(...names: string[]): void;
  remove(): void;
}

const readJson = (name: string) => JSON.parse(readFileSync(join(PROJECT_ROOT, name), 'utf8'));

function copyFromProject(paths: string[], to: string) {
  for (const path of paths.filter((it) => existsSync(join(PROJECT_ROOT, it)))) {
    cpSync(join(PROJECT_ROOT, path), join(to, path), { recursive: true, verbatimSymlinks: true });
  }
}

function runNpm(cwd: string, args: string[]): string {
  const flags = ['--no-audit', '--no-fund', '--no-update-notifier'];
  // Under `npm test`, npm's own variables would point the inner npm back at this project.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([key]) => !/^npm_/i.test(key) || /^npm_config_(cache|registry|userconfig)$/i.test(key),
    ),
  );
  return execFileSync('npm', [...args, ...flags], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

const npm = (cwd: string, ...args: string[]) =>
  runNpm(cwd, [...args, '--offline', '--ignore-scripts']);

/** A new project that has the locked dependencies already, so that npm need not look them up. */
function newProject(project: string): string {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  const locked = Object.entries<any>(readJson('package-lock.json').packages);
  copyFromProject(
    locked.filter(([path, { dev }]) => path !== '' && !dev).map(([path]) => path),
    project,
  );
  // npm would fetch a package again if its commands were not linked.
  npm(project, 'rebuild');
  return project;
}

/** Packs a copy without its `prepare` script, which would rebuild dist/ under other tests. */
function pack(folder: string): Pick<PackedInstall, 'tarball' | 'files'> {
  const manifest = readJson('package.json');
  const shipped = manifest.files.filter((pattern: string) => !pattern.startsWith('!'));
  const tops = shipped.map((pattern: string) => pattern.split('/')[0]);
  copyFromProject([...tops, 'README.md', 'LICENSE', '.gitignore'], folder);
  delete manifest.scripts.prepare;
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  const [{ filename, files }] = JSON.parse(npm(folder, 'pack', '--json'));
  return { tarball: join(folder, filename), files: files.map(({ path }: any) => path) };
}

/**
 * Packs what was last built and has npm install it in a new project. The locked dependencies are
 * laid out first, so that npm needs no network, and it removes any that the package does not ask for.
 */
export function installPacked(): PackedInstall {
  const folder = mkdtempSync(join(tmpdir(), 'shardkeep-packed-'));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    const packed = pack(join(folder, 'source'));
    const project = newProject(join(folder, 'project'));
    npm(project, 'install', packed.tarball);
    const addPackages = (...names: string[]) =>
      copyFromProject(
        names.map((name) => `node_modules/${name}`),
        project,
      );
    const packageFolder = join(project, 'node_modules/shardkeep');
    return { ...packed, project, packageFolder, addPackages, remove };
  } catch (error) {
    remove();
    throw error;
  }
}

/**
 * Commits the sources as they are now to a new repository, and has npm install that by its git URL:
 * npm clones it, installs its tools from the cache that `npm ci` filled, and builds it.
 */
export function installFromGit(folder: string): string {
  const source = join(folder, 'source');
  const git = (cwd: string, ...args: string[]) =>
    execFileSync('git', args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  const paths = git(PROJECT_ROOT, 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  copyFromProject(
    paths.split('\0').filter((path) => path !== '' && path !== 'node_modules'),
    source,
  );
  git(source, 'init');
  git(source, 'add', '.');
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@localhost'];
  git(source, ...author, '-c', 'commit.gpgsign=false', 'commit', '--message', 'Test');
  const project = newProject(join(folder, 'project'));
  runNpm(project, ['install', `git+${pathToFileURL(source)}`, '--prefer-offline']);
  return project;
}
