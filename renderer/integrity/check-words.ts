import type { CheckMode, ReportSummary } from '../engine/contract.js';

/** The checks that a user can start. */
export const CHECKS = {
  full: 'Read every block',
  quick: 'Quick: only list the shards',
  sample: 'Sample: read random blocks',
  deep: 'Deep: compare with the folder too',
} as const;

const NAMES: Record<CheckMode, string> = {
  full: 'Full check',
  quick: 'Quick check',
  sample: 'Sample check',
  deep: 'Deep check',
  scrub: 'Scheduled check',
};

export const checkName = ({ mode, isRepair }: Pick<ReportSummary, 'mode' | 'isRepair'>) =>
  isRepair ? 'Repair' : NAMES[mode];
