import type { Clock } from '../platform/clock.js';
import type { WorkerPool } from '../workers/pool.js';
import type { Phase } from './results.js';

/** What an operation runs with, and reports to. */
export interface JobControl {
  readonly clock: Clock;
  readonly pool: WorkerPool;
  /** How many packs to work on at once. */
  readonly lanes: number;
  /** Comes before each piece of I/O. Throws if cancelled; waits if paused or over a speed limit. */
  checkpoint(bytes?: number): Promise<void>;
  beginPhase(phase: Phase, totalBytes?: number): void;
  setTotal(totalBytes: number): void;
  advance(bytes: number, files?: number): void;
}
