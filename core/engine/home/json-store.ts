import { dirname } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import * as v from 'valibot';
import { SECOND_MS } from '../../platform/clock.js';
import { Semaphore } from '../../platform/concurrency.js';
import { reasonOf, ShardkeepError, systemCode } from '../../platform/errors.js';
import { fs } from '../../platform/fs.js';
import { isRunning, thisProcess } from '../../platform/process-identity.js';
import { inFolderOf, readStateFile, writeStateFile } from '../../platform/state-file.js';
import { decodeTextFile } from '../../platform/text-file.js';
import { FORMAT_VERSION, requireKnownFormat } from '../../vault/limits.js';
import { parseJson } from '../../vault/schemas.js';

/** An update takes milliseconds, so a lock this old has no owner. */
const LOCK_STALE_MS = 20 * SECOND_MS;
const LOCK_POLL_MS = 10;

const versionSchema = v.object({ format: v.number() });
const ownerSchema = v.object({ machine: v.string(), pid: v.number(), started: v.string() });

async function isAbandoned(lockPath: string): Promise<boolean> {
  const stats = await fs.promises.stat(lockPath).catch(() => undefined);
  if (!stats) return false;
  if (Math.abs(Date.now() - stats.mtimeMs) > LOCK_STALE_MS) return true;
  const owner = parseJson(ownerSchema, String(await readStateFile(lockPath)));
  if (!owner) return Date.now() - stats.mtimeMs > SECOND_MS;
  return owner.machine === thisProcess().machine && !isRunning(owner);
}

async function withFileLock<T>(lockPath: string, work: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      const owner = JSON.stringify(thisProcess());
      await inFolderOf(lockPath, () => fs.promises.writeFile(lockPath, owner, { flag: 'wx' }));
      break;
    } catch (error) {
      const isHeld =
        systemCode(error) === 'EEXIST' && (error as { syscall?: string }).syscall === 'open';
      if (!isHeld)
        throw new ShardkeepError(
          systemCode(error) === 'ENOSPC' ? 'full' : 'io',
          `Shardkeep cannot keep its settings in ${dirname(lockPath)}: ${reasonOf(error)}.`,
        );
      if (await isAbandoned(lockPath)) await fs.promises.rm(lockPath, { force: true });
      else await delay(LOCK_POLL_MS);
    }
  }
  try {
    return await work();
  } finally {
    await fs.promises.unlink(lockPath).catch(() => undefined);
  }
}

/**
 * A JSON file that the app and the command line share. A `precious` one is flushed and kept twice,
 * and its damage is an error; any other starts afresh when it is damaged.
 */
export class JsonStore<Schema extends v.GenericSchema<unknown, object>> {
  readonly #turn = new Semaphore(1);
  readonly #paths: string[];

  constructor(
    readonly path: string,
    private readonly schema: Schema,
    private readonly precious = false,
  ) {
    this.#paths = precious ? [path, `${path}.copy`] : [path];
  }

  /** The schema gives every field a default, so an absent file reads as an empty one. */
  async read(): Promise<v.InferOutput<Schema>> {
    let found = false;
    for (const path of this.#paths) {
      const bytes = await readStateFile(path);
      // One that is there but cannot be read must not pass for empty, and then be overwritten.
      found ||= bytes !== undefined || fs.existsSync(path);
      if (!bytes) continue;
      const { text } = decodeTextFile(bytes);
      const versioned = parseJson(versionSchema, text);
      if (versioned) requireKnownFormat(versioned.format, path);
      const contents = versioned && parseJson(this.schema, text);
      if (contents) return contents;
    }
    if (found && this.precious) {
      throw new ShardkeepError(
        'damaged',
        `${this.path} is damaged, and so is its copy. Your vaults are not affected. Delete both, add your destinations again, then recover.`,
      );
    }
    return v.parse(this.schema, {});
  }

  /** Lets `change` alter the newest contents in place, with other processes kept out. */
  update<T>(change: (contents: v.InferOutput<Schema>) => T): Promise<T> {
    return this.#turn.run(() =>
      withFileLock(`${this.path}.lock`, async () => {
        const contents = await this.read();
        const encode = () =>
          `${JSON.stringify({ format: FORMAT_VERSION, ...contents }, null, 2)}\n`;
        const before = encode();
        const result = change(contents);
        const after = encode();
        for (const path of after === before ? [] : this.#paths) {
          await writeStateFile(path, after, { durable: this.precious });
        }
        return result;
      }),
    );
  }
}
