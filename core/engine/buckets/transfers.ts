import { Semaphore } from '../../platform/concurrency.js';

/** Each holds up to 5 MiB while it arrives. */
const BODIES_AT_ONCE = 32;
/** Each reads one chunk, but into the memory of a whole pack. */
const READS_AT_ONCE = 4;

/** Bounds the memory of all buckets together. Requests past these limits wait their turn. */
export class Transfers {
  readonly bodies = new Semaphore(BODIES_AT_ONCE);
  readonly reads = new Semaphore(READS_AT_ONCE);
}
