import { equalBytes, KIB, randomBytes, randomHex } from '../platform/bytes.js';
import { hasCode, ShardkeepError, toFailure } from '../platform/errors.js';
import type { StorageBackend } from './backend.js';
import { LocalFileBackend } from './local.js';

const PROBE_PREFIX = 'probe/';
const PROBE_BYTES = 4 * KIB;
const RANGE_START = 1000;
const RANGE_END = 2000;

async function step(name: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (hasCode(error, 'cancelled')) throw error;
    const { code, message } = toFailure(error);
    throw new ShardkeepError(code, `Could not ${name}. ${message}`, { cause: error });
  }
}

function ensure(holds: boolean, otherwise: string): void {
  if (!holds) throw new ShardkeepError('io', otherwise);
}

async function writeReadListDelete(backend: StorageBackend, key: string): Promise<void> {
  const bytes = randomBytes(PROBE_BYTES);
  const findInListing = async () =>
    (await backend.list(PROBE_PREFIX)).find((object) => object.key === key);

  await step('write a test file', () => backend.write(key, [bytes]));
  await step('read part of a test file', async () => {
    const target = Buffer.alloc(RANGE_END - RANGE_START);
    const length = await backend.read(key, RANGE_START, [target]);
    ensure(
      equalBytes(target.subarray(0, length), bytes.subarray(RANGE_START, RANGE_END)),
      'What came back is not what was written.',
    );
  });
  await step('list a test file', async () => {
    const listed = await findInListing();
    ensure(listed !== undefined, 'It was written, but the listing leaves it out.');
    ensure(listed?.size === PROBE_BYTES, 'The listing gives it the wrong size.');
  });
  await step('delete a test file', async () => {
    await backend.remove(key);
    ensure(!(await findInListing()), 'It is still there afterwards.');
  });
}

/**
 * Tries everything that a vault will ask of a backend, on one small object below `probe/`. A
 * failure keeps the backend's code and names the step; a wrong answer has the code `io`.
 */
export async function probeBackend(backend: StorageBackend): Promise<void> {
  const key = PROBE_PREFIX + randomHex(8);
  try {
    await writeReadListDelete(backend, key);
  } catch (error) {
    // Even a write that failed may have arrived, with only its answer lost.
    await backend.remove(key).catch(() => undefined);
    throw error;
  } finally {
    if (backend instanceof LocalFileBackend) await backend.removeEmptyFolders(PROBE_PREFIX);
  }
}
