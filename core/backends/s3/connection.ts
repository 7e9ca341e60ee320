import { setMaxListeners } from 'node:events';
import { Semaphore } from '../../platform/concurrency.js';
import { ShardkeepError, throwIfCancelled } from '../../platform/errors.js';
import { TransientError, withRetries } from '../retry.js';
import { Attempt } from './attempt.js';
import { openClient } from './client.js';
import { explainFailure, isUnreachable, type Peer } from './failures.js';
import type { S3Settings } from './options.js';

/** A server that has never answered is more likely off than busy, and people are waiting. */
const FIRST_CONTACT_ATTEMPTS_MAX = 3;

interface RequestOptions {
  stallMs?: number;
  /** See `withRetries`. */
  progress?: () => number;
}

/** Makes requests of one bucket: a bounded number at once, each watched for stalls and retried. */
export class S3Connection {
  readonly #settings: S3Settings;
  readonly #peer: Peer;
  readonly #slots: Semaphore;
  readonly #closing = new AbortController();
  #opening: ReturnType<typeof openClient> | undefined;
  #hasAnswered = false;

  constructor(settings: S3Settings) {
    const { bucket, endpoint, region, pathStyle, credentials, signal } = settings;
    const host = endpoint ? new URL(endpoint).host : 'Amazon S3';
    const secrets = [credentials.secretAccessKey, credentials.accessKeyId];
    this.#settings = settings;
    this.#peer = { host, bucket, region, secrets, hasOwnHost: endpoint !== null && !pathStyle };
    this.#slots = new Semaphore(settings.transfersMax);
    // Many requests listen to the one signal, and many buckets to the other. Neither is a leak.
    setMaxListeners(0, this.signal, ...(signal ? [signal] : []));
    if (signal?.aborted) this.close();
    else signal?.addEventListener('abort', this.close);
  }

  /** Aborts when the connection is closed. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  readonly close = (): void => {
    this.#settings.signal?.removeEventListener('abort', this.close);
    this.#closing.abort();
    this.#opening?.then(({ client }) => client.destroy()).catch(() => undefined);
  };

  /** `work` may run several times, and is never still running when this settles. */
  request<T>(
    work: (attempt: Attempt) => Promise<T>,
    { stallMs = this.#settings.stallMs, progress }: RequestOptions = {},
  ): Promise<T> {
    let silences = 0;
    const tryOnce = async () => {
      const attempt = await this.#begin(stallMs);
      const abort = () => attempt.abort();
      this.signal.addEventListener('abort', abort);
      try {
        throwIfCancelled(this.signal);
        return await work(attempt);
      } catch (error) {
        attempt.abort();
        throwIfCancelled(this.signal);
        const failure = this.#explain(error, attempt);
        const isSilent = !attempt.answered && (attempt.stalled || isUnreachable(error));
        if (isSilent && !this.#hasAnswered && ++silences >= FIRST_CONTACT_ATTEMPTS_MAX) {
          throw new ShardkeepError(failure.code, failure.message);
        }
        throw failure;
      } finally {
        this.#hasAnswered ||= attempt.answered;
        attempt.timer.stop();
        this.signal.removeEventListener('abort', abort);
      }
    };
    const { attemptsMax, backoffMs, backoffMaxMs, clock } = this.#settings;
    const policy = { attemptsMax, backoffMs, backoffMaxMs, clock, signal: this.signal };
    return withRetries(policy, () => this.#slots.run(tryOnce), progress);
  }

  async #begin(stallMs: number): Promise<Attempt> {
    this.#opening ??= openClient(this.#settings, this.#settings.credentials);
    const { sdk, client } = await this.#opening;
    return new Attempt(sdk, client, stallMs);
  }

  #explain(error: unknown, attempt: Attempt): ShardkeepError {
    if (!attempt.stalled) return explainFailure(error, this.#peer);
    return new TransientError(
      'timeout',
      `${this.#peer.host} stopped answering. Check the network, or try again later.`,
    );
  }
}
