import { confirm } from '../ui/Confirm.js';
import { toast, toastFailure } from '../ui/Toasts.js';
import {
  jobTitle,
  withoutFlags,
  type Failure,
  type Job,
  type JobRequest,
  type JobResults,
} from './contract.js';
import { jobOutcome } from './job-outcome.js';
import type { Session } from './session.js';

type Outcome<Request extends JobRequest> = Promise<JobResults[Request['kind']] | undefined>;

/** The guard refused a folder that is there, but empty or much smaller. One that is gone cannot be. */
export const canBeForced = ({ code, message }: Failure) =>
  code === 'source-guard' && message.includes('--force');

/** The same request with the user's consent, where that is all that a refusal wants. */
function overrideOf(request: JobRequest, failure: Failure) {
  const { kind } = request;
  if (
    failure.code === 'consent-needed' &&
    (kind === 'protect' || kind === 'set' || kind === 'removeDestination')
  ) {
    return {
      title: 'Go on without a passphrase?',
      action: 'Go on without one',
      request: { ...request, withoutPassphrase: true },
    };
  }
  if (kind === 'protect' && canBeForced(failure))
    return {
      title: 'Is the folder as it should be?',
      action: 'Protect anyway',
      request: { ...request, force: true },
    };
}

async function follow(
  session: Session,
  request: JobRequest,
  id: string,
  quiet: boolean,
): Promise<Job['result'] | undefined> {
  const job = await session.ended(id);
  await session.refresh();
  if (job.state === 'cancelled') return;
  const about = { title: jobTitle(job), attempt: `${job.kind} ${job.subject}` };
  if (!job.failure) {
    if (!quiet) toast({ ...about, ...jobOutcome(job) });
    return job.result;
  }
  const override = overrideOf(request, job.failure);
  if (!override) return void toast({ ...about, tone: 'bad', text: job.failure.message });
  if (await confirm({ ...override, text: withoutFlags(job.failure.message) }))
    return runJob(session, override.request, { quiet });
}

/**
 * Rejects if the request is refused at once, so that a form can say why and stay open. How the job
 * ends is told to the user from here; `result` is undefined unless it succeeded.
 */
export async function startJob<Request extends JobRequest>(
  session: Session,
  request: Request,
  { quiet = false } = {},
): Promise<{ result: Outcome<Request> }> {
  const { id } = await session.call('startJob', request);
  return { result: follow(session, request, id, quiet) as Outcome<Request> };
}

/** For a button: it never rejects. */
export async function runJob<Request extends JobRequest>(
  session: Session,
  request: Request,
  options?: { quiet?: boolean },
): Outcome<Request> {
  const started = await startJob(session, request, options).catch(toastFailure);
  return started?.result;
}
