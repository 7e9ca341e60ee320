import { defineConfig } from '@playwright/test';
import { electronBinary, hasDisplay } from './scripts/electron-binary.js';

const hasElectron = electronBinary() !== undefined && hasDisplay();
if (!hasElectron && process.env.TEST_WORKER_INDEX === undefined)
  console.log('No Electron binary or no display: the flows run in Chromium only.');

export default defineConfig({
  testDir: 'test/e2e',
  globalSetup: './test/e2e/support/global-setup.ts',
  timeout: 300_000,
  expect: { timeout: 90_000 },
  workers: 2,
  fullyParallel: true,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  projects: [
    {
      name: 'browser',
      testMatch: ['flows/*.spec.ts', 'browser/*.spec.ts'],
      use: { host: 'browser' },
    },
    ...(hasElectron
      ? [
          {
            name: 'electron',
            testMatch: ['flows/*.spec.ts', 'desktop/*.spec.ts'],
            use: { host: 'electron' },
          },
        ]
      : []),
  ],
});
