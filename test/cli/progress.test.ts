import { expect, onTestFinished, test, vi } from 'vitest';
import { ProgressDisplay, progressLine } from '../../cli/terminal/progress.js';

const job: any = {
  state: 'running',
  subject: 'Photos',
  progress: { phase: 'protecting', doneBytes: 1e9, totalBytes: 4e9, doneFiles: 12 },
  bytesPerSecond: 25e6,
  secondsLeft: 120,
};

test('the bar shows share, speed and time left, and fits any width', () => {
  expect(progressLine(job, 100)).toBe(
    `Protecting Photos  ${'█'.repeat(5)}${'░'.repeat(15)}  25%, 1.0 GB of 4.0 GB, 25.0 MB/s, 2 min left`,
  );
  for (let columns = 10; columns < 120; columns++)
    expect(progressLine(job, columns).length).toBeLessThan(columns);
});

test('with no terminal, progress is a plain line every half minute', () => {
  vi.useFakeTimers();
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => {
    write.mockRestore();
    vi.useRealTimers();
  });
  const display = new ProgressDisplay();
  for (let tick = 0; tick < 600; tick++) {
    display.show(job);
    vi.advanceTimersByTime(100);
  }
  display.clear();
  vi.advanceTimersByTime(60_000);
  const line = 'Protecting Photos: 25%, 1.0 GB of 4.0 GB, 25.0 MB/s, 2 min left\n';
  expect(write.mock.calls).toEqual([[line], [line]]);
});
