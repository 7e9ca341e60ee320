// The one place where failures and verdicts become exit codes.
import type {
  Failure,
  Job,
  ProtectResult,
  PruneResult,
  Report,
  RestoreResult,
  VaultStatus,
} from '../core/engine/contract/index.js';

export const EXIT = {
  ok: 0,
  failed: 1,
  usage: 2,
  /** Nothing is lost. */
  attention: 3,
  lost: 4,
  cancelled: 130,
} as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

const MILDEST_FIRST: ExitCode[] = [
  EXIT.ok,
  EXIT.attention,
  EXIT.usage,
  EXIT.failed,
  EXIT.lost,
  EXIT.cancelled,
];

export function worstOf(codes: ExitCode[]): ExitCode {
  return MILDEST_FIRST[Math.max(0, ...codes.map((code) => MILDEST_FIRST.indexOf(code)))]!;
}

export function exitCodeOfFailure({ code }: Failure): ExitCode {
  if (code === 'cancelled') return EXIT.cancelled;
  if (code === 'invalid-argument') return EXIT.usage;
  return code === 'too-few-shards' ? EXIT.lost : EXIT.failed;
}

export function exitCodeOfStatus({ verdict }: VaultStatus): ExitCode {
  if (verdict === 'safe') return EXIT.ok;
  return verdict === 'attention' ? EXIT.attention : EXIT.lost;
}

const attentionIf = (needed: boolean) => (needed ? EXIT.attention : EXIT.ok);

export function exitCodeOfProtect({ skippedCount, status }: ProtectResult): ExitCode {
  return worstOf([attentionIf(skippedCount > 0), exitCodeOfStatus(status)]);
}

/** What a restore had to work around does not count. */
export function exitCodeOfRestore({ lost, conflicts, failedCount }: RestoreResult): ExitCode {
  return lost.count > 0 ? EXIT.lost : attentionIf(conflicts.count + failedCount > 0);
}

export function exitCodeOfReport({ status }: Report): ExitCode {
  return exitCodeOfStatus(status);
}

export function exitCodeOfPrune({ waiting }: PruneResult): ExitCode {
  return attentionIf(waiting !== null);
}

export function exitCodeOfJob(job: Job): ExitCode {
  if (job.failure) return exitCodeOfFailure(job.failure);
  if (!job.result) return EXIT.failed;
  switch (job.kind) {
    case 'protect':
      return exitCodeOfProtect(job.result);
    case 'restore':
      return exitCodeOfRestore(job.result);
    case 'prune':
      return exitCodeOfPrune(job.result);
    case 'removeDestination':
      return worstOf(job.result.statuses.map(exitCodeOfStatus));
    case 'removeVault':
      return EXIT.ok;
    default:
      return exitCodeOfStatus(job.result.status);
  }
}
