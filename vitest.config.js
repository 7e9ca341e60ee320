import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** Short files that take minutes. Started last, they would leave the other cores idle at the end. */
const LONG = /test\/(simulation|package)\/|clients\.test/;

class LongFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => Number(LONG.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.{ts,tsx}'],
    setupFiles: ['test/support/setup.ts'],
    env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' },
    // Tests wait on real disks and processes as much as they compute.
    maxWorkers: 3,
    // Loading and warming up the engine again for every file would take a third of the run.
    isolate: false,
    restoreMocks: true,
    sequence: { sequencer: LongFirst },
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
