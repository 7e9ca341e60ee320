import { rmSync } from 'node:fs';
import { buildApp } from './build-app.js';
import { buildCli } from './build-cli.js';
import { buildKernel } from './build-kernel.js';
import { buildTypes } from './build-types.js';
import { bundleCommonJs, bundleModules } from './bundle.js';

rmSync('dist', { recursive: true, force: true });
await buildKernel();
await Promise.all([
  buildTypes(),
  buildCli(),
  buildApp(),
  bundleModules({ index: 'core/index.ts', polynomial: 'core/polynomial.ts' }),
  bundleCommonJs('core/workers/thread.ts', 'dist/worker.cjs'),
]);
