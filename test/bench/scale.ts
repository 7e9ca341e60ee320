// Ten times the bytes, files and snapshots. Each size is run once: the large ones take minutes.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeMedia, makeSmallFiles } from './inputs.js';
import type { Setting } from './jobs.js';
import { median, printMemory, printRatio, remove } from './measure.js';
import { Shardkeep } from './tools.js';

const TENFOLD = { atMost: 12 };

function protectOnce(scratch: string, input: string) {
  const ours = new Shardkeep(scratch);
  const [first, again] = [ours.protect(input), ours.protect(input)];
  ours.dispose();
  remove(input);
  return {
    first: first.seconds,
    again: again.seconds,
    peakMiB: Math.max(first.peakMiB, again.peakMiB),
  };
}

export function benchBytes({ scratch }: Setting): void {
  const [small, large] = [256, 2560].map((files) =>
    protectOnce(scratch, makeMedia(join(scratch, 'media'), files)),
  );
  printRatio('First protect, 10 GiB', large.first, '1 GiB', small.first, TENFOLD);
  printMemory('Peak memory, protecting 10 GiB', large.peakMiB, 400);
}

export function benchFiles({ scratch }: Setting): void {
  const [small, large] = [1e5, 1e6].map((files) =>
    protectOnce(scratch, makeSmallFiles(join(scratch, 'files'), files)),
  );
  printRatio('First protect, 1,000,000 files', large.first, '100,000', small.first, TENFOLD);
  printRatio('Protect again, 1,000,000 files', large.again, '100,000', small.again, TENFOLD);
  printMemory('Peak memory, protecting 1,000,000 files', large.peakMiB, 800);
}

export function benchSnapshots({ scratch }: Setting): void {
  const input = makeSmallFiles(join(scratch, 'files'), 1000);
  const ours = new Shardkeep(scratch);
  const times = Array.from({ length: 100 }, (_, day) => {
    writeFileSync(join(input, 'diary.txt'), `Day ${day}`);
    return {
      protect: ours.protect(input).seconds,
      verify: day === 9 || day === 99 ? ours.run('verify').seconds : 0,
    };
  });
  const protectAround = (count: number) =>
    median(times.slice(count - 3, count).map(({ protect }) => protect));
  printRatio(
    'Protect, with 100 snapshots',
    protectAround(100),
    'with 10',
    protectAround(10),
    TENFOLD,
  );
  printRatio(
    'Full verify, with 100 snapshots',
    times[99].verify,
    'with 10',
    times[9].verify,
    TENFOLD,
  );
  ours.dispose();
  remove(input);
}
