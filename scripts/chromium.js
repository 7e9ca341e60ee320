import { existsSync } from 'node:fs';
import { chromium } from '@playwright/test';

/** Options for Playwright: its own Chromium, else on Linux the one from npm, else Chrome. */
export async function chromiumOptions() {
  if (existsSync(chromium.executablePath())) return {};
  if (process.platform !== 'linux' || process.arch !== 'x64') return { channel: 'chrome' };
  const { default: packaged } = await import('@sparticuz/chromium');
  return { executablePath: await packaged.executablePath(), args: ['--disable-gpu'] };
}
