// Bundles a TypeScript program from test/ and runs it: node scripts/run-typescript.js ENTRY [ARG...]
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { bundleCommonJs } from './bundle.js';

const [entry, ...args] = process.argv.slice(2);
// Inside the package, so that it finds the dependencies and the worker as the product does.
const bundle = `.programs/${process.pid}.cjs`;
await bundleCommonJs(entry, bundle);
const { status } = spawnSync(process.execPath, [bundle, ...args], { stdio: 'inherit' });
rmSync(bundle, { force: true });
process.exitCode = status ?? 1;
