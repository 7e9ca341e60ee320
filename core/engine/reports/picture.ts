import type { DestinationHealth, ShardCounts, ShardState } from '../../operations/results.js';
import { sum } from '../../platform/collections.js';
import { count, formatBytes } from '../../platform/wording.js';
import { Markup, markup } from './markup.js';

const MARKS_MAX = 60;
const MARKS_PER_ROW = 10;
const CELL = 16;

/** Each state has a shape as well as a colour, for print and for the colour-blind. */
const STATES: Record<ShardState, { shape: string; meaning: string }> = {
  verified: { shape: '<circle cx="8" cy="8" r="6"/>', meaning: 'read and found whole' },
  present: {
    shape: '<circle cx="8" cy="8" r="5" fill="none" stroke-width="2"/>',
    meaning: 'there, not yet read',
  },
  offline: { shape: '<rect x="2" y="6.5" width="12" height="3"/>', meaning: 'not connected' },
  missing: { shape: '<path d="M8 2.5 14 13.5H2z"/>', meaning: 'gone' },
  corrupt: { shape: '<path d="m3 3 10 10M13 3 3 13" stroke-width="3"/>', meaning: 'damaged' },
};
export const STATE_NAMES = Object.keys(STATES) as ShardState[];

function mark(state: ShardState, place = 0): Markup {
  const [x, y] = [(place % MARKS_PER_ROW) * CELL, Math.floor(place / MARKS_PER_ROW) * CELL];
  return markup`<g class="${state}" transform="translate(${x} ${y})">${new Markup(STATES[state].shape)}</g>`;
}

/** Rounded up, so that one bad shard among thousands still shows. */
function marksOf(shards: ShardCounts, shardsPerMark: number): ShardState[] {
  return STATE_NAMES.flatMap((state) =>
    Array<ShardState>(Math.ceil(shards[state] / shardsPerMark)).fill(state),
  );
}

function card(destination: DestinationHealth, shardsPerMark: number): Markup {
  const { name, group, online, shards, storedBytes } = destination;
  const marks = marksOf(shards, shardsPerMark);
  const height = CELL * Math.max(1, Math.ceil(marks.length / MARKS_PER_ROW));
  const counts = STATE_NAMES.filter((state) => shards[state] > 0).map(
    (state) => `${shards[state].toLocaleString('en-US')} ${state}`,
  );
  const facts = [online ? formatBytes(storedBytes) : 'Offline'];
  if (group !== name) facts.push(`group ${group}`);
  return markup`<figure class="${online ? 'card' : 'card away'}">
<figcaption><b><bdi>${name}</bdi></b><small>${facts.join(', ')}</small></figcaption>
<svg role="img" aria-label="${counts.join(', ') || 'No shards'}" viewBox="0 0 ${MARKS_PER_ROW * CELL} ${height}">${marks.map(mark)}</svg>
</figure>`;
}

/** The destinations side by side, each with its shards by state. */
export function picture(destinations: readonly DestinationHealth[]): Markup {
  const totals = destinations.map(({ shards }) => sum(STATE_NAMES, (state) => shards[state]));
  const shardsPerMark = Math.max(1, Math.ceil(Math.max(...totals) / MARKS_MAX));
  const legend = STATE_NAMES.map(
    (state) =>
      markup`<li><svg aria-hidden="true" viewBox="0 0 ${CELL} ${CELL}">${mark(state)}</svg>${state}<small>(${STATES[state].meaning})</small></li>`,
  );
  const scale = shardsPerMark === 1 ? 'one shard' : `up to ${count(shardsPerMark, 'shard')}`;
  return markup`<div class="cards">${destinations.map((it) => card(it, shardsPerMark))}</div>
<ul class="legend">${legend}</ul>
<p><small>Your files are cut into shards, with some to spare. Each mark is ${scale}.</small></p>`;
}
