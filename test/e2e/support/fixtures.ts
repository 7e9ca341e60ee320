import { test as base, expect } from '@playwright/test';
import { App } from './app.js';
import { Disks } from './disks.js';
import { startElectron, startServed } from './hosts.js';

interface Fixtures {
  host: 'electron' | 'browser';
  disks: Disks;
  /** Starts the app with a home of that name, which is empty the first time. */
  launch: (home: string) => Promise<App>;
  app: App;
}

export const test = base.extend<Fixtures>({
  host: ['browser', { option: true }],
  // Playwright reads a fixture's needs from this pattern, so it has to be there.
  // eslint-disable-next-line no-empty-pattern
  async disks({}, use) {
    const disks = new Disks();
    await use(disks);
    disks.remove();
  },
  async launch({ host, disks }, use, info) {
    const apps: App[] = [];
    await use(async (home) => {
      apps.push(
        new App(await (host === 'electron' ? startElectron : startServed)(disks.at(home)), disks),
      );
      return apps.at(-1)!;
    });
    for (const [at, app] of apps.entries()) {
      if (info.status !== info.expectedStatus && !app.page.isClosed())
        await app.page.screenshot({ path: info.outputPath(`${at}.png`) });
      await app.host.close();
    }
    expect(apps.flatMap(({ faults }) => faults)).toEqual([]);
  },
  app: async ({ launch }, use) => use(await launch('home')),
});

export { expect };
