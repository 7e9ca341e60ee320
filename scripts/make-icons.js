// Draws the app's and the tray's icons into electron/assets.
import { readFileSync } from 'node:fs';
import { chromium } from '@playwright/test';
import { chromiumOptions } from './chromium.js';

const SHIELD = 'M16 2 28 6.500V16c0 7-5.500 11.500-12 14C9.500 27.500 4 23 4 16V6.500Z';
const MARKS = {
  calm: { colour: '#2a9d78', path: 'm10.500 16 4 4 7-8' },
  busy: { colour: '#3d84e6', path: 'M10 15.500h.1m5.900 0h.1m5.900 0h.1' },
  attention: { colour: '#e08a12', path: 'M16 9v8m0 5.500v.1' },
};

/** The mark is cut out, so that the image also works as a macOS template. */
const trayIcon = (path, colour) => `<svg viewBox="0 0 32 32">
  <mask id="mark"><path d="${SHIELD}" fill="#fff"/>
  <path d="${path}" fill="none" stroke="#000" stroke-width="3.400" stroke-linecap="round" stroke-linejoin="round"/></mask>
  <rect width="32" height="32" fill="${colour}" mask="url(#mark)"/></svg>`;

const browser = await chromium.launch(await chromiumOptions());
const page = await browser.newPage();

async function draw(name, svg, size) {
  await page.setViewportSize({ width: size, height: size });
  await page.setContent(`<style>body{margin:0}svg{display:block}</style>${svg}`);
  await page.screenshot({ path: `electron/assets/${name}.png`, omitBackground: true });
}

await draw('icon', readFileSync('renderer/icon.svg', 'utf8'), 512);
for (const [name, { colour, path }] of Object.entries(MARKS)) {
  await draw(`tray-${name}`, trayIcon(path, colour), 32);
  await draw(`tray-${name}Template`, trayIcon(path, '#000'), 16);
  await draw(`tray-${name}Template@2x`, trayIcon(path, '#000'), 32);
}
await browser.close();
