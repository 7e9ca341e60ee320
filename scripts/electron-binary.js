import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export const electronPackage = () =>
  dirname(createRequire(import.meta.url).resolve('electron/package.json'));

/** Where Electron is, if it is here. Importing the package to ask would start a download. */
export function electronBinary() {
  const pathFile = join(electronPackage(), 'path.txt');
  const name = existsSync(pathFile) ? readFileSync(pathFile, 'utf8') : 'electron';
  const binary = join(
    process.env.ELECTRON_OVERRIDE_DIST_PATH ?? join(electronPackage(), 'dist'),
    name,
  );
  return existsSync(binary) ? binary : undefined;
}

export function hasDisplay() {
  return (
    process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY)
  );
}

/** Chromium refuses to start as root with its sandbox on. */
export const SANDBOX_FLAGS = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
