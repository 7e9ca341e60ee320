import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { fs } from '../../platform/fs.js';
import type { Context } from '../context.js';
import type { SuggestedDestination } from '../contract/types.js';
import { freeName } from '../home/names.js';
import { deviceOf, failureDomainOf } from './failure-domain.js';

async function mountPoints(): Promise<string[]> {
  if (process.platform === 'win32')
    return [...'DEFGHIJKLMNOPQRSTUVWXYZ'].map((letter) => `${letter}:\\`);
  const user = basename(homedir());
  const parents =
    process.platform === 'darwin'
      ? ['/Volumes']
      : [`/media/${user}`, `/run/media/${user}`, '/media', '/mnt'];
  const listed = await Promise.all(
    parents.map(async (parent) =>
      (await fs.promises.readdir(parent).catch(() => [])).map((name) => join(parent, name)),
    ),
  );
  return listed.flat();
}

async function spaceOf(path: string) {
  await fs.promises.access(path, fs.constants.W_OK);
  const { bsize, blocks, bavail } = await fs.promises.statfs(path);
  return { totalBytes: bsize * blocks, freeBytes: bsize * bavail };
}

/** Connected disks that hold no destination yet, and last a folder on this computer's own disk. */
export async function suggestDestinations({ home }: Context): Promise<SuggestedDestination[]> {
  const { destinations } = await home.config.read();
  const seen = new Set(
    await Promise.all([
      deviceOf('/'),
      deviceOf(homedir()),
      ...destinations.map(({ place }) => failureDomainOf(place)),
    ]),
  );
  const suggestions: SuggestedDestination[] = [];
  const nameFor = (wanted: string) => freeName(wanted, [...destinations, ...suggestions]);
  for (const path of await mountPoints()) {
    const [device, space] = [await deviceOf(path), await spaceOf(path).catch(() => undefined)];
    if (!space || seen.has(device)) continue;
    seen.add(device);
    suggestions.push({
      name: nameFor(basename(path) || path.slice(0, 2)),
      path,
      ...space,
      builtIn: false,
    });
  }

  const path = join(home.folder, 'this-computer');
  await fs.promises.mkdir(home.folder, { recursive: true, mode: 0o700 });
  if (!destinations.some(({ place }) => place.kind === 'folder' && place.path === path)) {
    suggestions.push({
      name: nameFor('This computer'),
      path,
      ...(await spaceOf(home.folder)),
      builtIn: true,
    });
  }
  return suggestions;
}
