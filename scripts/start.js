// Opens the desktop app, or serves the same page where it cannot be opened.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { electronBinary, electronPackage, hasDisplay, SANDBOX_FLAGS } from './electron-binary.js';

const DOWNLOAD_MS_MAX = 5 * 60_000;
/** An Electron that fails this soon never had a window: a library or its sandbox is missing. */
const START_MS = 5000;

const { main, bin } = JSON.parse(readFileSync('package.json', 'utf8'));
let stopping = false;

async function run(command, args) {
  const child = spawn(command, args, { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.on(signal, () => {
      stopping = true;
      child.kill(signal);
    });
  }
  const [code] = await once(child, 'exit').catch(() => [1]);
  return code ?? 1;
}

function serve(reason) {
  console.error(`${reason}, so Shardkeep is served to your browser instead.`);
  return run(process.execPath, [bin.shardkeep, 'serve', ...process.argv.slice(2)]);
}

/** The package holds no binary: it fetches one on first use. */
function fetchElectron() {
  if (process.env.ELECTRON_OVERRIDE_DIST_PATH) return undefined;
  console.error('Fetching Electron, once.');
  spawnSync(process.execPath, [join(electronPackage(), 'install.js')], {
    stdio: 'ignore',
    timeout: DOWNLOAD_MS_MAX,
  });
  return electronBinary();
}

async function start() {
  if (!existsSync(main) && (await run(process.execPath, ['scripts/build.js'])) !== 0) return 1;
  if (!hasDisplay()) return serve('There is no display');
  const binary = electronBinary() ?? fetchElectron();
  if (!binary) return serve('There is no Electron binary');
  const startedAt = Date.now();
  const code = await run(binary, ['.', ...SANDBOX_FLAGS]);
  const neverOpened = code !== 0 && !stopping && Date.now() - startedAt < START_MS;
  return neverOpened ? serve('Electron could not start') : code;
}

process.exitCode = await start();
