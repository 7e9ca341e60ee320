import { MINUTE_MS, SECOND_MS } from '../../platform/clock.js';
import { isRunning, thisProcess } from '../../platform/process-identity.js';
import type { Context } from '../context.js';
import type { Job, Task } from '../contract/types.js';
import { notePresence, probeDestinations } from '../destinations/describe.js';
import { destinationActivity, lookAgain, vaultActivity, type Run } from '../home/activity.js';
import type { DestinationConfig, VaultConfig } from '../home/config.js';
import type { JobPlan, JobQueue } from '../jobs/job-queue.js';
import { planPrune, planRepair } from '../jobs/plan-job.js';
import { planScheduledProtect } from '../jobs/protect-job.js';
import { refreshStatus } from '../vaults/overview.js';
import { updateAlerts } from './alerts.js';
import { dueTime, intervalOf, TASKS } from './due-times.js';
import { planScrub, type Timing } from './scrub-job.js';
import { Stoppage } from './stoppage.js';

const TICK_MS = 5 * SECOND_MS;
/** How often to look whether a destination has come back. A bucket is billed by the request. */
const PROBE_FOLDER_MS = 30 * SECOND_MS;
const PROBE_BUCKET_MS = 10 * MINUTE_MS;

/** `later` is no failure: the user's own job came first, or Shardkeep is closing. */
type Outcome = 'succeeded' | 'failed' | 'later';

interface JobWatcher {
  onEnd: (job: Job) => void;
  onPause: () => void;
}

/** Compares saved times with the clock on a short tick, so a run missed in sleep happens once after. */
export class Scheduler {
  readonly #stop = new AbortController();
  #ticking: Promise<void> | undefined;
  #round: Promise<Job[]> | undefined;
  /** By vault. A task whose job is paused outlasts its round. */
  readonly #tasksUnderWay = new Map<string, Promise<unknown>>();
  readonly stoppage: Stoppage;

  constructor(
    private readonly context: Context,
    private readonly queue: JobQueue,
  ) {
    this.stoppage = new Stoppage(context);
  }

  start(): void {
    this.#ticking ??= this.#tick();
  }

  /** The jobs under way must be cancelled too, or this waits for them. */
  async stop(): Promise<void> {
    this.#stop.abort();
    await this.#ticking;
    await this.#round?.catch(() => undefined);
    await Promise.allSettled(this.#tasksUnderWay.values());
  }

  /** Runs all that is due, job by job, and past any that is paused. A call during a round joins it. */
  runDue(): Promise<Job[]> {
    return (this.#round ??= this.stoppage
      .watch(() => this.#runRound())
      .finally(() => (this.#round = undefined)));
  }

  async #tick(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      // A round that fails has raised its alert.
      await this.runDue().catch(() => undefined);
      await this.context.clock.sleep(TICK_MS, signal).catch(() => undefined);
    }
  }

  async #runRound(): Promise<Job[]> {
    const jobs: Job[] = [];
    await this.#lookForAbsentees();
    for (const { id } of (await this.context.home.config.read()).vaults) {
      for (const task of TASKS) await this.#runUntilPaused(id, task, jobs);
    }
    return jobs;
  }

  async #lookForAbsentees(): Promise<void> {
    const { home, clock } = this.context;
    const [activity, now] = [await home.activity.read(), clock.now()];
    const isWanted = ({ id, place }: DestinationConfig) => {
      const { problem, probedAt } = destinationActivity(activity, id, now);
      if (place.kind === 's3')
        return problem !== null && Math.abs(now - probedAt) >= PROBE_BUCKET_MS;
      return Math.abs(now - probedAt) >= PROBE_FOLDER_MS;
    };
    const probed = await probeDestinations(this.context, isWanted, false);
    if (probed.length === 0) return;
    const hasChanged = probed.some(
      ({ destination }) =>
        destination.online !== !destinationActivity(activity, destination.id, now).problem,
    );
    await updateAlerts(this.context, (current) => {
      for (const { destination } of probed) notePresence(current, destination, now);
      if (hasChanged) lookAgain(current);
    });
    if (hasChanged) this.context.emit({ type: 'changed' });
  }

  async #runUntilPaused(vaultId: string, task: Task, jobs: Job[]): Promise<void> {
    if (this.#tasksUnderWay.has(vaultId)) return;
    await new Promise<void>((goOn, fail) => {
      const underWay = this.#runIfDue(vaultId, task, {
        onEnd: (job) => jobs.push(job),
        onPause: goOn,
      })
        .finally(() => this.#tasksUnderWay.delete(vaultId))
        .then(goOn, fail);
      this.#tasksUnderWay.set(vaultId, underWay);
    });
  }

  async #runIfDue(vaultId: string, task: Task, watcher: JobWatcher): Promise<void> {
    const { home, clock } = this.context;
    const { vaults, preferences } = await home.config.read();
    const vault = vaults.find(({ id }) => id === vaultId);
    if (
      !vault ||
      preferences.schedulesPaused ||
      this.#stop.signal.aborted ||
      this.queue.isBusyWith(vaultId)
    )
      return;
    const intervalMs = intervalOf(task, vault, (await home.lastSeen(vaultId)).status);
    const now = clock.now();
    const isDue = (run: Run | undefined) => {
      const isTaken = run?.owner && run.owner.pid !== process.pid && isRunning(run.owner);
      return intervalMs !== null && !isTaken && dueTime(run, intervalMs, now) <= now;
    };
    if (!isDue(vaultActivity(await home.activity.read(), vaultId).runs[task])) return;

    // Claimed under the file's lock, so that the app and a timer do not both run it.
    const before = await home.activity.update((activity) => {
      const { runs } = vaultActivity(activity, vaultId);
      const run = runs[task] ?? { succeededAt: null, failures: 0, attemptedAt: now };
      if (!isDue(runs[task])) return undefined;
      const { pid, started } = thisProcess();
      runs[task] = {
        ...run,
        failures: run.failures + 1,
        attemptedAt: now,
        owner: { pid, started },
      };
      return run;
    });
    if (!before) return;

    const outcome = await this.#perform(
      vault,
      task,
      { lastAt: before.succeededAt, intervalMs: intervalMs!, now },
      watcher,
    ).catch(() => 'failed');
    await updateAlerts(this.context, (activity) => {
      const run = activity.vaults[vaultId]?.runs[task];
      if (!run) return;
      delete run.owner;
      if (outcome === 'succeeded') Object.assign(run, { succeededAt: now, failures: 0 });
      else run.failures = before.failures + Number(outcome === 'failed');
    });
  }

  async #perform(
    vault: VaultConfig,
    task: Task,
    timing: Timing,
    { onEnd, onPause }: JobWatcher,
  ): Promise<Outcome> {
    const { context, queue } = this;
    // Listing finds what is missing, and costs too little to be shown as a job.
    if (task === 'repair' && !(await refreshStatus(context, vault, this.#stop.signal)).repairable)
      return 'succeeded';
    const plan = await this.#plan(vault, task, timing);
    const job = await queue.wait(queue.add(plan, { background: true, onPause }).id);
    onEnd(job);
    if (job.state === 'cancelled')
      return this.#stop.signal.aborted || queue.isBusyWith(vault.id) ? 'later' : 'failed';
    if (job.kind === 'repair' && job.result?.status.repairable) return 'failed';
    if (job.kind === 'prune' && job.result?.waiting) return 'failed';
    return job.failure ? 'failed' : 'succeeded';
  }

  async #plan(vault: VaultConfig, task: Task, timing: Timing): Promise<JobPlan> {
    if (task === 'protect') return planScheduledProtect(this.context, vault);
    if (task === 'repair') return planRepair(this.context, vault, { knownOnly: true });
    return task === 'prune'
      ? planPrune(this.context, vault, {})
      : planScrub(this.context, vault, timing);
  }
}
