import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

export interface Cost {
  seconds: number;
  peakMiB: number;
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];
}

export function isInstalled(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

export function firstLine(command: string, ...args: string[]): string {
  return (
    spawnSync(command, args, { encoding: 'utf8' }).stdout?.split('\n')[0] || `${command}: absent`
  );
}

export function sizeOf(...folders: string[]): number {
  const total = execFileSync('du', ['-sbc', ...folders], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .at(-1)!;
  return parseInt(total);
}

/** Reads every file, so that each tool's next job finds them in the page cache. */
export function warm(...folders: string[]): void {
  execFileSync('sh', ['-c', 'find "$@" -type f -exec cat {} + >/dev/null', 'sh', ...folders]);
}

export const remove = (...paths: string[]) =>
  paths.forEach((path) => rmSync(path, { recursive: true, force: true }));

const hasGnuTime = isInstalled('/usr/bin/time', '-f', '%M', 'true');

/** Runs a whole process, after flushing what the last one left for the disk to do. */
export function timeProcess(
  scratch: string,
  command: string[],
  env: NodeJS.ProcessEnv = {},
  okCodes = [0],
): Cost {
  execFileSync('sync');
  const memoryFile = join(scratch, 'peak-memory');
  const [file, ...args] = hasGnuTime
    ? ['/usr/bin/time', '-f', '%M', '-o', memoryFile, ...command]
    : command;
  const start = performance.now();
  const { status, stderr } = spawnSync(file, args, {
    cwd: scratch,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  if (!okCodes.includes(status ?? -1))
    throw new Error(`${command.join(' ')} ended with ${status}:\n${stderr}`);
  const peakKiB = hasGnuTime
    ? Number(readFileSync(memoryFile, 'utf8').trim().split('\n').at(-1))
    : NaN;
  return { seconds, peakMiB: peakKiB / 1024 };
}

/** Gathers the rounds' figures by name. A name that never got one belongs to an absent peer. */
export class Samples {
  readonly #values = new Map<string, number[]>();

  add(name: string, value: number): void {
    this.#values.set(name, [...(this.#values.get(name) ?? []), value]);
  }

  time(name: string, cost: Cost | undefined): void {
    if (cost) this.add(name, cost.seconds);
  }

  of(name: string): number | undefined {
    const values = this.#values.get(name);
    return values && median(values);
  }
}

export interface Target {
  atMost?: number;
  atLeast?: number;
}

const shown = (value: number | undefined, unit: string) =>
  value === undefined ? 'absent' : `${Number(value.toPrecision(3))} ${unit}`.trim();

export function printHeading(): void {
  console.log(
    '| Measure | Shardkeep | Against | Ratio | Target | Holds |\n| --- | --- | --- | --- | --- | --- |',
  );
}

function printRow(cells: string[], value: number | undefined, { atMost, atLeast }: Target): void {
  const target = atMost !== undefined ? `≤ ${atMost}` : atLeast !== undefined ? `≥ ${atLeast}` : '';
  const holds =
    value === undefined || !target
      ? ''
      : value <= (atMost ?? Infinity) && value >= (atLeast ?? 0)
        ? 'yes'
        : 'no';
  console.log(`| ${[...cells, target, holds].join(' | ')} |`);
}

export function printRatio(
  measure: string,
  ours: number | undefined,
  against: string,
  theirs: number | undefined,
  target: Target = {},
  unit = 's',
): void {
  const ratio = ours === undefined || theirs === undefined ? undefined : ours / theirs;
  printRow(
    [measure, shown(ours, unit), `${against} ${shown(theirs, unit)}`, ratio?.toFixed(2) ?? ''],
    ratio,
    target,
  );
}

export function printMemory(measure: string, peakMiB: number, atMost: number): void {
  const value = Number.isNaN(peakMiB) ? undefined : peakMiB;
  printRow(
    [measure, value === undefined ? 'GNU time is absent' : shown(value, 'MiB'), '', ''],
    value,
    { atMost },
  );
}
