import { SECOND_MS } from './clock.js';

const LOOK_MS = 5 * SECOND_MS;

/** A hung call holds one of the system's few threads, so no second is sent after it. */
const hung = new Set<string>();

/** For a look at a path that may be on a dead network share. Undefined if it fails or hangs. */
export async function lookWithoutHanging<T>(
  path: string,
  look: (path: string) => Promise<T>,
): Promise<T | undefined> {
  if (hung.has(path)) return;
  let timer: NodeJS.Timeout | undefined;
  const gaveUp = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(void hung.add(path)), LOOK_MS);
  });
  const answer = look(path)
    .catch(() => undefined)
    .finally(() => {
      clearTimeout(timer);
      hung.delete(path);
    });
  return Promise.race([answer, gaveUp]);
}
