import { chromiumOptions } from '../../../scripts/chromium.js';

/** Unpacks the browser once, so that two workers do not both start on it. */
export default async function unpackBrowser() {
  await chromiumOptions();
}
