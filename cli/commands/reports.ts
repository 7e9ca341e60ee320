import type { Command } from 'commander';
import type { ReportSummary, Verdict } from '../../core/engine/contract/index.js';
import { nameOfCheck } from '../../core/engine/reports/sentences.js';
import { formatBytes } from '../../core/platform/wording.js';
import { addCommand, REPORT_FLAG } from '../help.js';
import type { Host, Outcome } from '../host.js';
import { paragraphs } from '../terminal/prose.js';
import { table } from '../terminal/table.js';
import { formatTime } from '../terminal/times.js';
import { checkReportPath, writeReportPage } from '../user-files.js';
import { reportLines } from '../views/report.js';

const VERDICTS: Record<Verdict, string> = {
  safe: 'nothing wrong',
  attention: 'attention',
  unreachable: 'out of reach',
  lost: 'files lost',
};

function list(summaries: ReportSummary[]): Outcome {
  const rows = summaries.map((summary) => [
    summary.id.slice(0, 8),
    formatTime(summary.finishedAt),
    nameOfCheck(summary.mode, summary.isRepair),
    formatBytes(summary.bytesRead),
    String(summary.damageFound),
    VERDICTS[summary.verdict],
  ]);
  const text =
    rows.length > 0
      ? table(['Report', 'Finished', 'Kind', 'Read', 'Faults', 'Verdict'], rows, [3, 4])
      : ['There is no report yet. Each verify and repair leaves one.'];
  return { json: summaries, text };
}

export function addReports(program: Command, host: Host): void {
  addCommand(program, 'reports <vault> [id]', {
    summary: 'show what earlier checks found',
    description:
      'Lists the reports that checks and repairs have left, newest first. With an id, or "latest", it shows that report.',
    examples: ['reports Photos', 'reports Photos latest --report check.html'],
  })
    .option(...REPORT_FLAG)
    .action(
      host.action(async (vault: string, id: string | undefined, flags: { report?: string }) => {
        if (id === undefined && flags.report === undefined)
          return list(await host.call('reports', { vault }));
        const report = await host.call('report', { vault, id });
        const path = flags.report === undefined ? undefined : await checkReportPath(flags.report);
        if (path) await writeReportPage(path, [report]);
        const title = `${nameOfCheck(report.mode, report.repaired !== null)}, as things stood on ${formatTime(report.finishedAt)}`;
        return {
          json: report,
          text: paragraphs([title], reportLines(report), path ? [`The report is in ${path}`] : []),
        };
      }),
    );
}
