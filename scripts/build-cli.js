import { bundleCommonJs } from './bundle.js';

/** Keeps the command a few lines long, so that `--version` has next to nothing to parse. */
const mainApart = {
  name: 'main-apart',
  setup: (build) =>
    build.onResolve({ filter: /^\.\/main\.js$/ }, () => ({ path: './cli.cjs', external: true })),
};

/** CommonJS starts sooner than a module, whose loader would also start the thread pool too early. */
export function buildCli() {
  return Promise.all([
    bundleCommonJs('cli/shardkeep.ts', 'dist/shardkeep.cjs', { plugins: [mainApart] }),
    bundleCommonJs('cli/main.ts', 'dist/cli.cjs'),
  ]);
}
