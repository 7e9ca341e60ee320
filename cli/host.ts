import type {
  CallInput,
  CallName,
  CallOutput,
  JobRequest,
  JobResults,
} from '../core/engine/contract/index.js';
import type { Engine } from '../core/engine/engine.js';
import { throwIfCancelled } from '../core/platform/errors.js';
import { WorkerPool } from '../core/workers/pool.js';
import {
  credentialsInEnvironment,
  passphraseInEnvironment,
  workersInEnvironment,
} from './environment.js';
import { EXIT } from './exit-codes.js';
import { Output, type Printable } from './terminal/output.js';
import { ProgressDisplay } from './terminal/progress.js';

/** What a command gives back. With no exit code, all is well. */
export interface Outcome extends Printable {
  exitCode?: number;
}

/** All that a command has: the engine, the output, and the signal that tells it to stop. */
export class Host {
  readonly output: Output;
  exitCode: number = EXIT.ok;
  readonly #progress = new ProgressDisplay();
  readonly #abort = new AbortController();
  #engine: Promise<Engine> | undefined;
  #pool: WorkerPool | undefined;

  constructor(json: boolean) {
    this.output = new Output(json, () => this.#progress.clear());
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => this.#interrupt(signal));
    }
  }

  /** Aborted by Ctrl-C or SIGTERM. */
  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  /** Resolves on Ctrl-C or SIGTERM. */
  interrupted(): Promise<void> {
    return new Promise((resolve) => {
      if (this.signal.aborted) resolve();
      this.signal.addEventListener('abort', () => resolve());
    });
  }

  /** Loaded on first use, and closed when the command ends. */
  engine(): Promise<Engine> {
    return (this.#engine ??= import('../core/engine/engine.js').then(
      ({ Engine }) =>
        new Engine({
          passphrase: passphraseInEnvironment(),
          credentials: credentialsInEnvironment(),
          pool: this.#workers(),
        }),
    ));
  }

  /** For a command that is sure to need the threads: they then load while the engine does. */
  warmUp(): void {
    this.#workers().warmUp();
  }

  async call<Name extends CallName>(name: Name, input: CallInput<Name>): Promise<CallOutput<Name>> {
    const output = await Promise.race([
      (await this.engine()).call(name, input),
      this.interrupted(),
    ]);
    throwIfCancelled(this.signal);
    return output as CallOutput<Name>;
  }

  /** Runs a job to its end, with its progress on stderr. */
  async run<Request extends JobRequest>(request: Request): Promise<JobResults[Request['kind']]> {
    const engine = await this.engine();
    throwIfCancelled(this.signal);
    return this.withProgress(() => engine.run(request, { signal: this.signal }));
  }

  /** Shows the progress of whichever jobs run meanwhile. */
  async withProgress<T>(work: () => Promise<T>): Promise<T> {
    const unsubscribe = (await this.engine()).subscribe((event) => {
      if (event.type === 'job') this.#progress.show(event.job);
    });
    try {
      return await work();
    } finally {
      unsubscribe();
      this.#progress.clear();
    }
  }

  /** For commander's `action`. A command that has printed its result already returns nothing. */
  action<Args extends unknown[]>(command: (...args: Args) => Promise<Outcome | void>) {
    return async (...args: Args): Promise<void> => {
      const outcome = await command(...args);
      if (!outcome) return;
      this.output.result(outcome);
      this.exitCode = outcome.exitCode ?? EXIT.ok;
    };
  }

  /** Waits for locks to be released and output to be written, but not for idle threads or sockets. */
  async exit(): Promise<never> {
    await this.#engine?.then((engine) => engine.close()).catch(() => undefined);
    await this.output.flush();
    process.exit(this.exitCode);
  }

  #workers(): WorkerPool {
    return (this.#pool ??= new WorkerPool(workersInEnvironment()));
  }

  #interrupt(signal: NodeJS.Signals): void {
    if (this.signal.aborted && signal === 'SIGINT') process.exit(EXIT.cancelled);
    this.#abort.abort();
  }
}
