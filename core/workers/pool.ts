import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { SECOND_MS } from '../platform/clock.js';
import { fromFailure, reasonOf, ShardkeepError } from '../platform/errors.js';
import type { TaskInput, TaskName, TaskOutput, TaskReply, TaskRequest } from './run-task.js';
import { SlabStore, type Slab } from './slabs.js';

/** Each worker keeps about 100 MiB busy, and more than four outrun any disk. */
export const DEFAULT_WORKERS = Math.min(4, availableParallelism());
export const WORKERS_MAX = 64;
/** A task's objects die young. More room for them only means more fresh pages to fault in. */
const YOUNG_HEAP_MIB = 4;
const IDLE_MS = 10 * SECOND_MS;

/** A pass over a folder, or a seal, keeps its place in the thread that began it. */
const FIRST_THREAD_TASKS: TaskName[] = [
  'startPass',
  'continuePass',
  'endPass',
  'startSeal',
  'addToSeal',
  'hashPieces',
  'storedHashes',
  'buildSeal',
  'endSeal',
];

interface Pending {
  name: TaskName;
  input: unknown;
  slabs: Slab[];
  settle: (reply: TaskReply) => void;
}

interface Thread {
  worker: Worker;
  knownSlabs: Set<number>;
  running?: Pending;
}

/** Runs tasks in worker threads, which start when needed and end when no job has use for them. */
export class WorkerPool {
  readonly slabs = new SlabStore();
  readonly #threads: (Thread | undefined)[] = [];
  readonly #queue: Pending[] = [];
  #users = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  /** With a size of 0, tasks run on the calling thread, in an order that never varies. */
  constructor(readonly size = DEFAULT_WORKERS) {}

  /** Keeps the threads and their memory for as long as the work takes. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    this.#users++;
    clearTimeout(this.#idleTimer);
    try {
      return await work();
    } finally {
      if (--this.#users === 0 && this.size > 0) {
        this.#idleTimer = setTimeout(() => void this.close(), IDLE_MS).unref();
      }
    }
  }

  /** Starts the threads now, so that they load while the caller waits on other things. */
  warmUp(): void {
    for (let position = 0; position < this.size; position++) this.#threadAt(position);
  }

  /** A task that computes in a slab must have it to itself until it ends. */
  async run<Name extends TaskName>(
    name: Name,
    input: TaskInput<Name>,
    ...slabs: Slab[]
  ): Promise<TaskOutput<Name>> {
    const reply =
      this.size === 0
        ? await (await import('./run-task.js')).runTask({ name, input, slabs })
        : await new Promise<TaskReply>((settle) => {
            this.#queue.push({ name, input, slabs, settle });
            this.#dispatch();
          });
    if ('failure' in reply) throw fromFailure(reply.failure);
    return reply.output as TaskOutput<Name>;
  }

  async close(): Promise<void> {
    clearTimeout(this.#idleTimer);
    this.slabs.clear();
    const threads = this.#threads.splice(0).flatMap((thread) => thread ?? []);
    await Promise.all(threads.map(({ worker }) => worker.terminate()));
  }

  #dispatch(): void {
    for (let position = 0; position < this.size; position++) {
      if (this.#threads[position]?.running) continue;
      const next = this.#queue.findIndex(
        ({ name }) => position === 0 || !FIRST_THREAD_TASKS.includes(name),
      );
      if (next >= 0) this.#send(this.#threadAt(position), this.#queue.splice(next, 1)[0]!);
    }
  }

  #send(thread: Thread, task: Pending): void {
    const slabs = task.slabs.map(({ id, memory }) =>
      thread.knownSlabs.has(id) ? { id } : { id, memory },
    );
    for (const { id } of slabs) thread.knownSlabs.add(id);
    thread.running = task;
    thread.worker.ref();
    thread.worker.postMessage({ name: task.name, input: task.input, slabs } satisfies TaskRequest);
  }

  #threadAt(position: number): Thread {
    return (this.#threads[position] ??= this.#start(position));
  }

  #start(position: number): Thread {
    // The host's own flags, such as --input-type or a test runner's loader, would break the thread.
    const worker = new Worker(createRequire(import.meta.url).resolve('#worker'), {
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MIB },
    });
    const thread: Thread = { worker, knownSlabs: new Set() };
    const finish = (reply: TaskReply) => {
      const task = thread.running;
      thread.running = undefined;
      worker.unref();
      this.#dispatch();
      task?.settle(reply);
    };
    let cause: unknown = new ShardkeepError('internal', 'it was stopped');
    worker.on('message', finish);
    worker.on('error', (error) => (cause = error));
    worker.on('exit', () => {
      if (this.#threads[position] === thread) this.#threads[position] = undefined;
      finish({ failure: { code: 'internal', message: `A worker failed: ${reasonOf(cause)}` } });
    });
    worker.unref();
    return thread;
  }
}
