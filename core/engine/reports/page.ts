import { formatLevel } from '../../coding/level.js';
import type { PathList, Report, VaultStatus } from '../../operations/results.js';
import { count, formatBytes, listOf } from '../../platform/wording.js';
import { Markup, markup } from './markup.js';
import { picture, STATE_NAMES } from './picture.js';
import {
  isExposed,
  marginOf,
  nameOfCheck,
  nextStepWhenWell,
  whatWasFound,
  whatWasRead,
  whatWasRepaired,
} from './sentences.js';
import { STYLE } from './style.js';

/** With its zone, since the page may be read anywhere. */
const timeOf = (time: number) =>
  new Date(time).toLocaleString('en-GB', { dateStyle: 'long', timeStyle: 'long' });

const paragraphs = (sentences: string[]) => sentences.map((text) => markup`<p>${text}</p>`);

function verdictOf(status: VaultStatus): Markup {
  const { verdict, headline, problems, tolerance } = status;
  const steps = problems.map(
    ({ message, nextStep }) =>
      markup`<p class="problem">${message}</p><p><b>Next step:</b> ${nextStep}</p>`,
  );
  return markup`<section class="verdict ${isExposed(status) ? 'attention' : verdict}">
<h2>${headline}</h2>
<p><b>Can lose:</b> ${marginOf(tolerance)}.</p>
<p><small>A group is destinations that can fail together: one disk, one house, one provider.</small></p>
${steps.length > 0 ? steps : markup`<p class="problem"><b>Next step:</b> ${nextStepWhenWell(status)}</p>`}
</section>`;
}

function countsOf({ destinations }: VaultStatus): Markup {
  const headings = STATE_NAMES.map((state) => markup`<th scope="col">${state}</th>`);
  const rows = destinations.map(({ name, shards, damagedRecords }) => {
    const cell = (amount: number, state: string) =>
      amount > 0 ? markup`<td class="${state}">${amount}</td>` : markup`<td>0</td>`;
    const cells = STATE_NAMES.map((state) => cell(shards[state], state));
    return markup`<tr><th scope="row">${name}</th>${cells}${cell(damagedRecords, 'corrupt')}</tr>`;
  });
  return markup`<div class="counts"><table>
<thead><tr><th scope="col">Destination</th>${headings}<th scope="col">damaged records</th></tr></thead>
<tbody>${rows}</tbody>
</table></div>`;
}

function files(title: string, explanation: string, { count: total, paths }: PathList) {
  const unlisted = total - paths.length;
  return (
    total > 0 &&
    markup`<h2>${title} (${total})</h2>
<p>${explanation}</p>
<ul class="paths">${paths.map((path) => markup`<li>${path}</li>`)}</ul>
${unlisted > 0 && markup`<p>And ${unlisted} more.</p>`}`
  );
}

function factsOf({ level, lastSnapshot, snapshotCount, storedBytes }: VaultStatus): string[] {
  const last =
    lastSnapshot &&
    `The last was taken on ${timeOf(lastSnapshot.time)}, and holds ${count(lastSnapshot.files, 'file')} (${formatBytes(lastSnapshot.bytes)}).`;
  return [
    `Level ${formatLevel(level)}: any ${level.k} of every ${level.n} shards bring the data back.`,
    `${count(snapshotCount, 'snapshot')} in ${formatBytes(storedBytes)} of shards. ${last ?? ''}`,
  ];
}

function articleOf(report: Report): Markup {
  const { status, mode, repaired, finishedAt, filesAtRisk, notes } = report;
  const suspects = status.suspects.map((group) =>
    files(
      'Files that changed by themselves',
      `Their earlier versions are in snapshot ${group.earlierSnapshot.slice(0, 8)}.`,
      group,
    ),
  );
  return markup`<article>
<h1><bdi>${status.name}</bdi></h1>
<p><small>${nameOfCheck(mode, repaired !== null)} by Shardkeep, ${timeOf(finishedAt)}</small></p>
${verdictOf(status)}
<h2>What was done</h2>
${paragraphs([...whatWasRead(report), ...whatWasFound(report), ...whatWasRepaired(report), ...notes])}
<h2>Destinations${repaired && ' after the repair'}</h2>
${picture(status.destinations)}
${countsOf(status)}
${files('Files that cannot be restored', 'Too few of their shards are whole and in reach.', status.lostFiles)}
${files('Files at risk', 'They can still be restored, but have fewer shards to spare than they should.', filesAtRisk)}
${suspects}
<h2>The vault</h2>
${paragraphs([...factsOf(status), ...status.advice])}
</article>`;
}

/** One page that needs no other file, no script and no network. */
export function reportPage(reports: readonly Report[]): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Shardkeep report: ${listOf(reports.map(({ status }) => status.name))}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body><main>${reports.map(articleOf)}</main></body>
</html>
`.source;
}
