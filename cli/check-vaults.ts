import type { Report } from '../core/engine/contract/index.js';
import { toFailure } from '../core/platform/errors.js';
import { forEachVault } from './each-vault.js';
import { EXIT, exitCodeOfStatus, worstOf } from './exit-codes.js';
import type { Host, Outcome } from './host.js';
import { checkReportPath, writeReportPage } from './user-files.js';
import { reportLines } from './views/report.js';

/** What `verify` and `repair` share: a report on each vault, and one page for them all. */
export async function checkVaults(
  host: Host,
  named: string | undefined,
  pageFile: string | undefined,
  check: (vault: string) => Promise<Report>,
): Promise<Outcome> {
  const path = pageFile === undefined ? undefined : await checkReportPath(pageFile);
  const reports: Report[] = [];
  const outcome = await forEachVault(host, named, async (vault) => {
    const report = await check(vault);
    reports.push(report);
    return { json: report, text: reportLines(report), exitCode: exitCodeOfStatus(report.status) };
  });
  if (!path || reports.length === 0) return outcome;
  try {
    await writeReportPage(path, reports);
    return { ...outcome, text: [...outcome.text, '', `The report is in ${path}`] };
  } catch (error) {
    // What the check found must still be told.
    host.output.note(toFailure(error).message);
    return { ...outcome, exitCode: worstOf([outcome.exitCode, EXIT.failed]) };
  }
}
