import type { PathList } from './results.js';

/** Enough to act on, while a result stays small whatever happened. */
export const LISTED_PATHS_MAX = 1000;

export function emptyPathList(): PathList {
  return { count: 0, paths: [] };
}

export function addPath(list: PathList, path: string): void {
  if (++list.count <= LISTED_PATHS_MAX) list.paths.push(path);
}
