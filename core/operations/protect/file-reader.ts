import { sum } from '../../platform/collections.js';
import { sameVersion, type ChunkRef, type FileFacts } from '../../vault/listing.js';
import { WINDOW_BYTES } from '../../workers/slabs.js';
import type { PieceOutcome } from '../../workers/tasks/read-files.js';
import type { Skip } from '../../workers/tasks/walk.js';
import { toRef, type ChunkStore } from '../packs/chunk-store.js';
import type { PackWriter } from '../packs/pack-writer.js';

const ATTEMPTS_MAX = 3;
const BATCH_FILES_MAX = 512;
const QUEUED_FILES_MAX = 1024;

export type ReadOutcome = { facts: FileFacts; chunks: ChunkRef[] } | { skip: Skip };

interface Reading {
  path: string;
  /** As last seen. */
  size: number;
  done: (outcome: ReadOutcome) => void;
  attempts: number;
  offset: number;
  chunks: ChunkRef[];
  facts?: FileFacts;
  settled: boolean;
}

const bytesLeft = ({ size, offset }: Reading) => size - offset;

/**
 * Reads files into the vault, a window at a time. Small files share a window. The rest of a large
 * one goes back to the head of the queue, so that another lane reads on while this one seals.
 */
export class FileReader {
  filesRead = 0;
  bytesRead = 0;
  readonly #queue: Reading[] = [];
  #queuedBytes = 0;
  /** One for each idle lane. The last is used first, so that a small change fills one pack. */
  readonly #idleWriters: PackWriter[];
  readonly #running = new Set<Promise<void>>();
  #draining = false;
  #failure: { error: unknown } | undefined;

  constructor(private readonly store: ChunkStore) {
    this.#idleWriters = Array.from({ length: store.vault.job.writingLanes }, () =>
      store.createWriter('data'),
    );
  }

  add(path: string, size: number, done: Reading['done']): void {
    this.#queue.push({ path, size, done, attempts: 1, offset: 0, chunks: [], settled: true });
    this.#queuedBytes += size;
    this.#startLanes();
  }

  /** Resolves when the queue is short enough to add to. Throws the first failure. */
  waitForRoom(): Promise<void> {
    return this.#waitWhile(() => this.#queue.length > QUEUED_FILES_MAX);
  }

  /** Reads everything that is queued. Throws the first failure. */
  finish(): Promise<void> {
    this.#draining = true;
    this.#startLanes();
    return this.#waitWhile(() => true);
  }

  /** Starts nothing more, and waits for what is under way. */
  async stop(): Promise<void> {
    this.#failure ??= { error: undefined };
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  async #waitWhile(condition: () => boolean): Promise<void> {
    while (!this.#failure && this.#running.size > 0 && condition())
      await Promise.race(this.#running);
    if (this.#failure) throw this.#failure.error;
  }

  #startLanes(): void {
    const hasBatch = () =>
      this.#queuedBytes >= WINDOW_BYTES ||
      this.#queue.length >= (this.#draining ? 1 : BATCH_FILES_MAX);
    while (!this.#failure && this.#idleWriters.length > 0 && hasBatch()) {
      const writer = this.#idleWriters.pop()!;
      const lane = this.#read(this.#takeBatch(), writer)
        .catch((error: unknown) => void (this.#failure ??= { error }))
        .finally(() => {
          this.#running.delete(lane);
          this.#idleWriters.push(writer);
          this.#startLanes();
        });
      this.#running.add(lane);
    }
  }

  #takeBatch(): Reading[] {
    let count = 1;
    let bytes = bytesLeft(this.#queue[0]!);
    for (; count < Math.min(BATCH_FILES_MAX, this.#queue.length); count++) {
      if (bytes + bytesLeft(this.#queue[count]!) > WINDOW_BYTES) break;
      bytes += bytesLeft(this.#queue[count]!);
    }
    this.#queuedBytes -= bytes;
    return this.#queue.splice(0, count);
  }

  async #read(batch: Reading[], writer: PackWriter): Promise<void> {
    const { job, settings } = this.store.vault;
    await job.checkpoint(Math.min(WINDOW_BYTES, sum(batch, bytesLeft)));
    await job.pool.slabs.borrow(WINDOW_BYTES, async (window) => {
      const pieces = batch.map(({ path, offset }) => ({ path, offset }));
      const outcomes = await job.pool.run(
        'readFiles',
        { namingKey: settings.namingKey, pieces },
        window,
      );
      const chunks = outcomes.flatMap((outcome, at) => this.#take(batch[at]!, outcome));
      this.#startLanes();
      await this.store.add(writer, window, chunks);
    });
  }

  /** Moves a file on by one piece. Returns the chunks that are to be stored. */
  #take(reading: Reading, outcome: PieceOutcome) {
    if (outcome === 'no-room') {
      // It has grown. Taking it to be large gives it a window to itself.
      this.#requeue(reading, reading.offset + WINDOW_BYTES);
    } else if (typeof outcome === 'object' && 'skip' in outcome) {
      reading.done(outcome);
    } else if (
      outcome === 'changed' ||
      (reading.facts && !sameVersion(reading.facts, outcome.facts))
    ) {
      this.#restart(reading);
    } else {
      const { facts, chunks, settled } = outcome;
      const bytes = sum(chunks, ({ length }) => length);
      reading.facts = facts;
      reading.settled &&= settled;
      reading.offset += bytes;
      for (const chunk of chunks) reading.chunks.push(toRef(chunk));
      this.bytesRead += bytes;
      const isWhole = reading.offset >= facts.size;
      this.store.vault.job.advance(bytes, Number(isWhole));
      if (isWhole) {
        this.filesRead++;
        reading.done({
          facts: reading.settled ? facts : { ...facts, stamp: '' },
          chunks: reading.chunks,
        });
      } else {
        this.#requeue(reading, facts.size);
      }
      return chunks;
    }
    return [];
  }

  #restart(reading: Reading): void {
    this.store.vault.job.advance(-reading.offset);
    if (reading.attempts === ATTEMPTS_MAX) {
      reading.done({ skip: { cause: 'changing', reason: 'it kept changing while it was read' } });
      return;
    }
    const { path, size, done, attempts } = reading;
    // At the back, which gives whatever is writing to it time to finish.
    this.#queue.push({
      path,
      size,
      done,
      attempts: attempts + 1,
      offset: 0,
      chunks: [],
      settled: true,
    });
    this.#queuedBytes += size;
  }

  #requeue(reading: Reading, size: number): void {
    reading.size = size;
    this.#queue.unshift(reading);
    this.#queuedBytes += bytesLeft(reading);
  }
}
