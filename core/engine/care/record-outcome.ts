// What a finished job or a fresh look means for the schedule, the reports and the alerts.
import type { Report, VaultStatus } from '../../operations/results.js';
import { count } from '../../platform/wording.js';
import type { Context } from '../context.js';
import type { Job } from '../contract/types.js';
import { notePresence } from '../destinations/describe.js';
import { destinationActivity, vaultActivity, type Activity } from '../home/activity.js';
import { clear, CORRUPTION_WINDOW_MS, raise, updateAlerts } from './alerts.js';
import { succeededRun, TASKS } from './due-times.js';

export function noteStatus(activity: Activity, status: VaultStatus, now: number): void {
  const { runs } = vaultActivity(activity, status.id);
  // What has just been written or found needs no check or prune at once.
  for (const task of TASKS) if (task !== 'protect') runs[task] ??= succeededRun(now);
  for (const { id, online, reason } of status.destinations) {
    const known = activity.destinations[id];
    if (known && online === !known.problem) continue;
    notePresence(
      activity,
      { id, problem: online ? undefined : { code: 'offline', message: reason ?? '' } },
      now,
    );
  }
  if (status.repairable && runs.repair!.failures === 0) runs.repair!.succeededAt = null;
}

function noteRepair(
  activity: Activity,
  { found, repaired, status }: Report,
  background: boolean,
  now: number,
) {
  if (!repaired) return;
  for (const { destinationId } of found.filter(
    ({ corrupt }) => corrupt > 0 && repaired.shardsRebuilt > 0,
  )) {
    const entry = destinationActivity(activity, destinationId, now);
    entry.corruptions = [
      ...entry.corruptions.filter((time) => Math.abs(now - time) < CORRUPTION_WINDOW_MS),
      now,
    ];
  }
  if (
    !background ||
    repaired.shardsRebuilt + repaired.filesStoredAgain === 0 ||
    status.verdict === 'lost'
  )
    return;
  const cause = { kind: 'repaired', vaultId: status.id } as const;
  clear(activity, cause);
  const mended =
    repaired.shardsRebuilt > 0
      ? `rebuilt ${count(repaired.shardsRebuilt, 'shard')}`
      : `stored ${count(repaired.filesStoredAgain, 'file')} again`;
  return raise(
    activity,
    { ...cause, message: `${status.name}: Shardkeep ${mended}. Nothing was lost.` },
    now,
  );
}

function reportOf(job: Job): Report | null {
  if (job.kind === 'verify' || job.kind === 'repair') return job.result;
  return job.kind === 'set' ? (job.result?.report ?? null) : null;
}

export async function recordOutcome(context: Context, job: Job): Promise<void> {
  const { home, clock } = context;
  const { result, vaultId, failure } = job;
  const status = result && 'status' in result ? result.status : undefined;
  const report = reportOf(job);
  if (status) await home.saveLastSeen(status.id, { status, failure: null });
  if (report) await home.reportsOf(report.status.id).add(report);
  if (job.kind === 'restore') return;

  const now = clock.now();
  await updateAlerts(context, (activity) => {
    if (status) noteStatus(activity, status, now);
    if (job.kind === 'protect' && vaultId) {
      const cause = { kind: 'source-guard', vaultId } as const;
      if (result) {
        vaultActivity(activity, vaultId).runs.protect = succeededRun(job.startedAt!);
        clear(activity, cause);
      } else if (job.background && failure?.code === 'source-guard') {
        return raise(activity, { ...cause, message: `${job.subject}: ${failure.message}` }, now);
      }
    }
    if (report) return noteRepair(activity, report, job.background, now);
  });
}
