import { rmSync } from 'node:fs';
import { buildKernel } from './build-kernel.js';
import { bundleCommonJs, bundleModules } from './bundle.js';

rmSync('dist', { recursive: true, force: true });
await buildKernel();
await Promise.all([
  bundleModules({ index: 'core/index.ts' }),
  bundleCommonJs('core/workers/thread.ts', 'dist/worker.cjs'),
]);
