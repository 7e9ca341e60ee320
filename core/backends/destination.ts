import { equalBytes } from '../platform/bytes.js';
import { ShardkeepError, toFailure, type Failure } from '../platform/errors.js';
import type { StorageBackend, StoredObject } from './backend.js';

export interface DestinationIdentity {
  readonly id: string;
  readonly name: string;
  readonly group: string;
  readonly remote: boolean;
  /** A folder or an `s3://` address, for people to read. */
  readonly location: string;
  /** Its size, by which it is weighted. Null where it has no known limit. */
  readonly capacityBytes: number | null;
  readonly quotaBytes: number | null;
}

/**
 * Why a read gave nothing: the object is not there; the medium cannot read that part of it, which
 * is damage; or the destination did not answer, which says nothing about the object.
 */
export type ReadMiss = 'absent' | 'unreadable' | 'unchecked';

/** A disk that fails this many writes in a row gets no more from this job. */
const FAILED_WRITES_MAX = 3;

/**
 * A destination as one job sees it. Its calls do not throw for the destination's own failures,
 * since the job goes on with the others: they say so, and the reason is kept here.
 */
export class Destination implements DestinationIdentity {
  readonly id!: string;
  readonly name!: string;
  readonly group!: string;
  readonly remote!: boolean;
  readonly location!: string;
  readonly capacityBytes!: number | null;
  readonly quotaBytes!: number | null;

  /** Why it is offline. It stays so for the rest of the job. */
  problem: Failure | undefined;
  /** Why the last write that failed did. */
  writeProblem: Failure | undefined;
  /** Why the last read that it refused, while staying online, was. */
  readProblem: Failure | undefined;
  /** A write failed, perhaps after its rename, so what is visible here may not outlast a power cut. */
  needsFlush = false;
  markerDamaged = false;
  bytesRead = 0;
  #failedWrites = 0;

  /** Without a backend it is offline from the start, for the reason given. */
  constructor(
    { id, name, group, remote, location, capacityBytes, quotaBytes }: DestinationIdentity,
    private readonly backend: StorageBackend | Failure,
  ) {
    Object.assign(this, { id, name, group, remote, location, capacityBytes, quotaBytes });
    if ('code' in backend) this.problem = backend;
  }

  get online(): boolean {
    return !this.problem;
  }

  get full(): boolean {
    return this.writeProblem?.code === 'full';
  }

  /** Whether a write is worth trying. A full destination may still take a small record. */
  get writable(): boolean {
    const refused = this.writeProblem && !['full', 'io'].includes(this.writeProblem.code);
    return this.online && !refused && this.#failedWrites < FAILED_WRITES_MAX;
  }

  goOffline(problem: Failure): void {
    this.problem ??= problem;
  }

  async list(prefix: string): Promise<StoredObject[] | undefined> {
    const listed = await this.#attempt((backend) => backend.list(prefix));
    if (!(listed instanceof ShardkeepError)) return listed;
    this.goOffline(toFailure(listed));
  }

  /** The number of bytes read, as for `StorageBackend.read`. */
  async read(key: string, offset: number, targets: readonly Uint8Array[]) {
    const read = await this.#attempt((backend) => backend.read(key, offset, targets));
    if (read instanceof ShardkeepError) {
      const miss: ReadMiss =
        read.code === 'not-found' ? 'absent' : read.code === 'io' ? 'unreadable' : 'unchecked';
      if (miss === 'unchecked') this.readProblem = toFailure(read);
      return miss;
    }
    this.bytesRead += read;
    return read;
  }

  /** The first `size` bytes of an object, or all of a shorter one. */
  async readSmall({ key, size }: StoredObject): Promise<Buffer | ReadMiss> {
    const bytes = Buffer.alloc(size);
    const read = await this.read(key, 0, [bytes]);
    return typeof read === 'number' ? bytes.subarray(0, read) : read;
  }

  async write(key: string, parts: readonly Uint8Array[]): Promise<boolean> {
    if (!this.writable) return false;
    const error = await this.#attempt((backend) => backend.write(key, parts));
    if (error) this.writeProblem = toFailure(error);
    this.needsFlush ||= error?.code === 'io' || error?.code === 'full';
    this.#failedWrites = error?.code === 'io' ? this.#failedWrites + 1 : 0;
    return !error;
  }

  async writeAndReadBack(key: string, bytes: Uint8Array): Promise<boolean> {
    if (!(await this.write(key, [bytes]))) return false;
    const stored = await this.readSmall({ key, size: bytes.length + 1 });
    return typeof stored !== 'string' && equalBytes(stored, bytes);
  }

  async remove(key: string): Promise<boolean> {
    const error = await this.#attempt((backend) => backend.remove(key));
    if (error) this.writeProblem = toFailure(error);
    else if (this.full) this.writeProblem = undefined;
    return !error;
  }

  async flush(prefix: string): Promise<boolean> {
    return !(await this.#attempt(async (backend) => backend.flush?.(prefix)));
  }

  /** The least of the medium's free space and what the quota leaves. Undefined for no limit. */
  async freeBytes(): Promise<number | undefined> {
    const space = await this.#attempt((backend) => backend.space());
    const free = space instanceof ShardkeepError ? undefined : space.freeBytes;
    if (this.quotaBytes === null) return free;
    const used = ((await this.list('')) ?? []).reduce((total, { size }) => total + size, 0);
    return Math.min(free ?? Infinity, Math.max(0, this.quotaBytes - used));
  }

  async #attempt<T>(call: (backend: StorageBackend) => Promise<T>): Promise<T | ShardkeepError> {
    if (this.problem) return new ShardkeepError('offline', this.problem.message);
    try {
      return await call(this.backend as StorageBackend);
    } catch (error) {
      if (!(error instanceof ShardkeepError) || error.code === 'cancelled') throw error;
      const aboutOneObject = ['not-found', 'io', 'archived', 'full', 'read-only', 'access-denied'];
      if (!aboutOneObject.includes(error.code)) this.goOffline(toFailure(error));
      return error;
    }
  }
}
