import { hostname } from 'node:os';
import { systemCode } from './errors.js';
import { fs } from './fs.js';

/** Enough for another process on the same computer to tell whether this one is still running. */
export interface ProcessIdentity {
  /** Equal only where process ids mean the same: one computer, and on Linux one container. */
  machine: string;
  pid: number;
  /** Tells a process from a later one with the same id. Empty where the system does not say. */
  started: string;
}

function attempt(read: () => string): string {
  try {
    return read().trim();
  } catch {
    return '';
  }
}

const readText = (path: string) => attempt(() => fs.readFileSync(path, 'utf8'));

/** Undefined for a process that has ended and only waits to be collected by its parent. */
function startOf(pid: number): string | undefined {
  const stat = readText(`/proc/${pid}/stat`);
  if (stat === '') return '';
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z') return;
  return `${readText('/proc/sys/kernel/random/boot_id')} ${fields[19]}`;
}

let own: ProcessIdentity | undefined;

export function thisProcess(): ProcessIdentity {
  return (own ??= {
    machine: [
      hostname(),
      readText('/etc/machine-id'),
      attempt(() => fs.readlinkSync('/proc/self/ns/pid')),
    ].join(' '),
    pid: process.pid,
    started: startOf(process.pid) ?? '',
  });
}

/** For a process of this computer. */
export function isRunning({ pid, started }: Omit<ProcessIdentity, 'machine'>): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCode(error) !== 'EPERM') return false;
  }
  const actual = startOf(pid);
  return actual === '' || actual === started;
}
