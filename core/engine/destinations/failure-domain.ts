import { dirname } from 'node:path';
import { fs } from '../../platform/fs.js';
import { lookWithoutHanging } from '../../platform/stalls.js';
import type { Place } from '../contract/types.js';
import { ownFolderOf } from './connections.js';

/** The same for two folders on one disk. On Linux, its partitions count as that disk. */
export async function deviceOf(path: string): Promise<string | undefined> {
  const stats = await lookWithoutHanging(path, (at) => fs.promises.stat(at, { bigint: true }));
  if (!stats) return;
  const { dev } = stats;
  const [major, minor] = [(dev >> 8n) & 0xfffn, (dev & 0xffn) | ((dev >> 12n) & 0xfff00n)];
  const block = await fs.promises
    .realpath(`/sys/dev/block/${major}:${minor}`)
    .catch(() => undefined);
  if (!block) return `device ${dev}`;
  return (await fs.promises.stat(`${block}/partition`).catch(() => undefined))
    ? dirname(block)
    : block;
}

/** The same for two places that would fail together. Undefined for a folder that is not there. */
export function failureDomainOf(place: Place): Promise<string | undefined> {
  if (place.kind === 'folder') return deviceOf(ownFolderOf(place.path));
  return Promise.resolve(place.endpoint ? new URL(place.endpoint).host : `aws ${place.region}`);
}
