#!/usr/bin/env node
// The command itself. It imports nothing, so that the next line runs before any file is touched.
import { version } from '../package.json';

// With the default of four, one hanging network share would hold up every other destination.
process.env.UV_THREADPOOL_SIZE ??= '64';

if (process.argv.length === 3 && process.argv[2] === '--version') {
  process.stdout.on('error', () => undefined).write(`${version}\n`);
} else {
  void import('./main.js').then(({ main }) => main());
}
