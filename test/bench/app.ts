// `npm run bench:app`, on real Electron. It needs a display, and a quiet machine.
import { writeFileSync } from 'node:fs';
import { CHANNELS } from '../../core/engine/contract/desktop.js';
import type { PackMap } from '../../core/engine/contract/index.js';
import { range } from '../../core/platform/collections.js';
import type { App } from '../e2e/support/app.js';
import { FIVE } from '../e2e/support/disks.js';
import { expect, test } from '../e2e/support/fixtures.js';
import { seededBytes } from '../support/bytes.js';

const STALL_MS_MAX = 100;
/** Smooth: nineteen frames in twenty come at 30 a second or better. */
const FRAME_MS_MAX = 34;
const FRAME_COUNT = 300;
const FILE_COUNT = 100_000;
const PACK_COUNT = 50_000;

const report = (what: string, figures: string) => console.log(`${what.padEnd(58)} ${figures}`);

/** Protects a dropped folder, while a timer in the main process notes the longest that it had to wait. */
async function measureProtect(app: App, folder: string, what: string) {
  const electron = app.host.electron!;
  await app.call('setPreferences', { schedulesPaused: true });
  await app.addDestinations();
  await app.drop(folder);
  await expect(app.button('Protect')).toBeEnabled();
  const watch = await electron.evaluateHandle(() => {
    // Linux tells how long a thread has really run, which a busy machine does not stretch.
    const fs = (process as any).getBuiltinModule('fs');
    const ran = () =>
      process.platform === 'linux'
        ? fs.readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0] / 1e6
        : 0;
    const state = { longest: 0, longestRun: 0 };
    let [last, lastRan] = [performance.now(), ran()];
    setInterval(() => {
      const [now, nowRan] = [performance.now(), ran()];
      state.longest = Math.max(state.longest, now - last);
      state.longestRun = Math.max(state.longestRun, nowRan - lastRan);
      [last, lastRan] = [now, nowRan];
    }, 2).unref();
    return state;
  });
  const startedAt = Date.now();
  await app.press('Protect');
  await expect(app.main.getByText('Safe. You can lose any 2 of 5')).toBeVisible({
    timeout: 800_000,
  });
  const { longest: stall, longestRun } = await watch.jsonValue();
  report(
    `Longest stall of the main thread, protecting ${what}`,
    `${stall.toFixed(0)} ms; ${longestRun.toFixed(0)} ms of CPU (in ${((Date.now() - startedAt) / 1000).toFixed(0)} s)`,
  );
  expect.soft(stall).toBeLessThan(STALL_MS_MAX);
}

/** Scrolls a list by so many pixels at every frame, and times the frames. */
async function measureScrolling(
  app: App,
  name: string,
  side: 'scrollTop' | 'scrollLeft',
  pixels: number,
  what: string,
) {
  const session = await app.page.context().newCDPSession(app.page);
  await session.send('Performance.enable', { timeDomain: 'threadTicks' });
  const frames = await app.page.getByRole('listbox', { name }).evaluate(
    async (list, { side, pixels, count }) => {
      const times: number[] = [];
      list[side] = 0;
      for (let frame = 0; frame <= count; frame++) {
        times.push(await new Promise(requestAnimationFrame));
        list[side] += pixels;
      }
      return times
        .slice(1)
        .map((time, at) => time - times[at])
        .sort((a, b) => a - b);
    },
    { side, pixels, count: FRAME_COUNT },
  );
  const { metrics } = await session.send('Performance.getMetrics');
  await session.detach();
  const workMs = (1000 * metrics.find((it) => it.name === 'TaskDuration')!.value) / FRAME_COUNT;
  const at = (share: number) => frames[Math.ceil(share * frames.length) - 1];
  report(
    what,
    `median ${at(0.5).toFixed(1)}, 95% ${at(0.95).toFixed(1)}, worst ${at(1).toFixed(1)} ms a frame; ${workMs.toFixed(1)} ms of CPU`,
  );
  expect.soft(at(0.95)).toBeLessThan(FRAME_MS_MAX);
}

async function measureWait(what: string, work: () => Promise<unknown>) {
  const startedAt = performance.now();
  await work();
  report(what, `${(performance.now() - startedAt).toFixed(0)} ms`);
}

test('large files', async ({ app, disks }) => {
  const folder = disks.folder('Videos', {});
  for (const at of range(8)) writeFileSync(`${folder}/${at}.mov`, seededBytes(128e6, at));
  await measureProtect(app, folder, '1 GB');
});

test('a folder of 100,000 files', async ({ app, disks }) => {
  const folder = disks.folder('Many', {});
  for (const at of range(FILE_COUNT))
    writeFileSync(`${folder}/file ${String(at).padStart(6, '0')}.txt`, `File ${at}`);
  await measureProtect(app, folder, '100,000 files');
  await measureWait('100,000 files: opening the folder', async () => {
    await app.open('Many', 'Files');
    await app.page.getByRole('option', { name: 'file 000000.txt' }).waitFor();
  });
  await measureScrolling(app, 'Files', 'scrollTop', 100, '100,000 files: scrolling');
  await measureScrolling(
    app,
    'Files',
    'scrollTop',
    10_000,
    '100,000 files: dragging from end to end',
  );
  await app.page.getByRole('listbox', { name: 'Files' }).press('End');
  await expect(app.page.getByRole('option', { name: 'file 099999.txt' })).toBeVisible();
});

// So many real packs would hold over a terabyte. The map is made up; its way to the window is real.
test('a map of 50,000 packs', async ({ app }) => {
  await app.withVault();
  const shards = range(PACK_COUNT * 5);
  const packMap: PackMap = {
    ...(await app.call('packMap', { vault: 'Photos' })),
    ids: range(PACK_COUNT).map((pack) => pack.toString(16).padStart(12, '0')),
    k: range(PACK_COUNT).fill(3),
    n: range(PACK_COUNT).fill(5),
    holders: shards.map((shard) => (shard + Math.floor(shard / 5) * 3) % FIVE.length),
    states: shards.map((shard) => (shard % 211 === 0 ? 3 + (shard % 2) : 0)),
  };
  await app.open('Photos');
  const answers = JSON.stringify({ packMap, overview: await app.call('overview', {}) });
  await app.host.electron!.evaluate(
    ({ BrowserWindow }, [channel, text]) => {
      const outputs = JSON.parse(text);
      BrowserWindow.getAllWindows()[0].webContents.ipc.handle(channel, (_event, { name }) => ({
        output: outputs[name],
      }));
    },
    [CHANNELS.request, answers],
  );
  await measureWait('50,000 packs: opening the map', async () => {
    await app.page.getByRole('tab', { name: 'Placement' }).click();
    await app.page.getByRole('option').first().waitFor();
  });
  await app.sees('50,000 packs');
  await measureScrolling(app, 'Packs', 'scrollLeft', 100, '50,000 packs: scrolling');
  await measureScrolling(
    app,
    'Packs',
    'scrollLeft',
    4000,
    '50,000 packs: dragging from end to end',
  );
  const switchMs = await app.page
    .getByRole('switch', { name: FIVE[0] })
    .evaluate(async (input: HTMLElement) => {
      const startedAt = performance.now();
      input.click();
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      return performance.now() - startedAt;
    });
  await app.sees('Without Blue USB');
  report('50,000 packs: switching a destination off', `${switchMs.toFixed(0)} ms`);
});
