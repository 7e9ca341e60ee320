// Scripts that drive the real app as the tests do, but are no part of `npm test`.
import { defineConfig } from '@playwright/test';
import tests from '../playwright.config.js';

export default defineConfig({
  globalSetup: '../test/e2e/support/global-setup.ts',
  outputDir: '../test-results/tools',
  timeout: 900_000,
  expect: { timeout: 120_000 },
  workers: 1,
  reporter: 'list',
  projects: [
    {
      name: 'screenshots',
      testDir: '.',
      testMatch: 'screenshots.ts',
      use: tests.projects.at(-1).use,
    },
    { name: 'bench', testDir: '../test/bench', testMatch: 'app.ts', use: { host: 'electron' } },
  ],
});
