// Whole jobs against the peers, in turn on the same input.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { makeMedia, makeTree } from './inputs.js';
import { isInstalled, printMemory, printRatio, remove, Samples, sizeOf, warm } from './measure.js';
import { Borg, COMMAND, Par2, Restic, Shardkeep } from './tools.js';

export interface Setting {
  scratch: string;
  rounds: number;
}

export function benchMedia({ scratch, rounds }: Setting): void {
  const input = makeMedia(join(scratch, 'media'), 256);
  const samples = new Samples();
  for (let round = 0; round < rounds; round++) {
    const [ours, restic, borg] = [new Shardkeep(scratch), new Restic(scratch), new Borg(scratch)];
    samples.time('borg', borg.create(input));
    borg.dispose();
    // Borg drops what it has read from the cache, which would slow whichever tool came next.
    warm(input);
    const costs = { protect: ours.protect(input) } as Record<string, ReturnType<Shardkeep['run']>>;
    samples.time('restic protect', restic.run('backup', input));
    warm(ours.folder, restic.folder);
    costs.verify = ours.run('verify');
    samples.time('restic verify', restic.run('check', '--read-data'));
    samples.time('copy', ours.plainCopy());
    samples.time('restic restore', restic.run('restore', 'latest', '--target', restic.target()));
    restic.dispose();
    Object.assign(costs, {
      restore: ours.restore(),
      degraded: ours.restoreWithoutTwo(),
      rebuild: ours.rebuildOne(),
    });
    for (const [name, cost] of Object.entries(costs)) samples.time(name, cost);
    samples.add('memory', Math.max(...Object.values(costs).map(({ peakMiB }) => peakMiB)));
    ours.dispose();
  }
  const of = (name: string) => samples.of(name);
  printRatio('First protect, media', of('protect'), 'restic', of('restic protect'), {
    atMost: 0.7,
  });
  printRatio('First protect, media', of('protect'), 'Borg', of('borg'), { atMost: 1 });
  printRatio('First protect, media', of('protect'), 'plain copy of its shards', of('copy'));
  printRatio('Restore, media', of('restore'), 'restic', of('restic restore'), { atMost: 0.8 });
  printRatio('Restore, two destinations gone', of('degraded'), 'own restore', of('restore'), {
    atMost: 1.2,
  });
  printRatio('Full verify, media', of('verify'), 'restic', of('restic verify'), { atMost: 0.8 });
  printRatio('Rebuild one destination', of('rebuild'), 'own first protect', of('protect'), {
    atMost: 0.6,
  });
  printMemory('Peak memory, media, any job', of('memory')!, 400);
  remove(input);
}

export function benchTree({ scratch, rounds }: Setting): void {
  const { folder: input, files, bytes } = makeTree(join(scratch, 'tree'));
  const samples = new Samples();
  for (let round = 0; round < rounds; round++) {
    const [ours, restic] = [new Shardkeep(scratch), new Restic(scratch)];
    samples.time('first', ours.protect(input));
    samples.time('restic first', restic.run('backup', input));
    samples.add('size', sizeOf(...ours.destinations) / 1e6);
    if (Restic.isThere) samples.add('restic size', sizeOf(restic.repository) / 1e6);
    warm(ours.folder, restic.folder);
    samples.time('again', ours.protect(input));
    samples.time('restic again', restic.run('backup', input));
    samples.time('restore', ours.restore());
    samples.time('restic restore', restic.run('restore', 'latest', '--target', restic.target()));
  }
  const of = (name: string) => samples.of(name);
  printRatio(
    `First protect, tree (${files} files, ${Math.round(bytes / 1e6)} MB)`,
    of('first'),
    'restic',
    of('restic first'),
    { atMost: 1 },
  );
  printRatio('Stored size, tree', of('size'), 'restic', of('restic size'), { atMost: 1.9 }, 'MB');
  printRatio('Protect again, tree', of('again'), 'restic', of('restic again'), { atMost: 0.5 });
  printRatio('Restore, tree', of('restore'), 'restic', of('restic restore'), { atMost: 1 });
}

export function benchWorkers({ scratch, rounds }: Setting): void {
  const input = makeMedia(join(scratch, 'media'), 256);
  const samples = new Samples();
  const variants: [string, number, string[]][] = [
    ['two', 2, []],
    ['one', 1, []],
  ];
  // Given a second core, a lone worker leaves it to the threads that write and flush.
  if (isInstalled('taskset', '-c', '0', 'true'))
    variants.push(['pinned', 1, ['taskset', '-c', '0']]);
  for (let round = 0; round < rounds; round++) {
    for (const [name, workers, prefix] of variants) {
      const ours = new Shardkeep(scratch, { SHARDKEEP_WORKERS: String(workers) }, prefix);
      samples.add(name, 2 ** 30 / 1e6 / ours.protect(input).seconds);
      ours.dispose();
    }
  }
  printRatio(
    'Two workers, media',
    samples.of('two'),
    'one worker',
    samples.of('one'),
    { atLeast: 1.7 },
    'MB/s',
  );
  printRatio(
    'Two workers, media',
    samples.of('two'),
    'one worker held to one core',
    samples.of('pinned'),
    {},
    'MB/s',
  );
  remove(input);
}

export function benchPar2({ scratch, rounds }: Setting): void {
  const input = makeMedia(join(scratch, 'media'), 32);
  const samples = new Samples();
  for (let round = 0; round < rounds; round++) {
    const [ours, par2] = [new Shardkeep(scratch), new Par2(scratch)];
    samples.time('ours', ours.protect(input));
    samples.time('par2', par2.create(input));
    for (const tool of [ours, par2]) tool.dispose();
  }
  printRatio('First protect, an eighth of media', samples.of('ours'), 'par2', samples.of('par2'));
  remove(input);
}

export function benchStartup(): void {
  const samples = new Samples();
  for (let round = 0; round < 31; round++) {
    for (const [name, args] of Object.entries({
      ours: [COMMAND, '--version'],
      node: ['-e', '0'],
    })) {
      const start = performance.now();
      spawnSync(process.execPath, args);
      samples.add(name, performance.now() - start);
    }
  }
  printRatio(
    '`shardkeep --version`',
    samples.of('ours'),
    '`node -e 0`',
    samples.of('node'),
    { atMost: 2.5 },
    'ms',
  );
}
