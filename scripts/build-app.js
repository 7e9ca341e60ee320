import { cp } from 'node:fs/promises';
import react from '@vitejs/plugin-react';
import { build } from 'vite';
import { bundleCommonJs } from './bundle.js';

/** Addresses in the page are relative, since `serve` puts it under a token. */
function buildPage() {
  return build({
    configFile: false,
    root: 'renderer',
    base: './',
    logLevel: 'warn',
    plugins: [react()],
    build: {
      outDir: '../dist/renderer',
      emptyOutDir: true,
      target: ['chrome114', 'firefox121', 'safari16.4'],
      // The content security policy allows no data: addresses.
      assetsInlineLimit: 0,
      modulePreload: false,
    },
  });
}

export function buildApp() {
  return Promise.all([
    buildPage(),
    bundleCommonJs('electron/main.ts', 'dist/electron/main.cjs'),
    bundleCommonJs('electron/preload.ts', 'dist/electron/preload.cjs'),
    cp('electron/assets', 'dist/electron/assets', { recursive: true }),
  ]);
}
