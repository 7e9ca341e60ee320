import { existsSync, readFileSync } from 'node:fs';

/** Known answers published by other projects, or undefined in a clone that stands alone. */
export function loadVectors(name: string): any {
  const file = new URL(`../../../shared/vectors/${name}.json`, import.meta.url);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}
