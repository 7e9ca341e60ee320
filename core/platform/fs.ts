import nodeFs from 'node:fs';
import { createRequire } from 'node:module';

/** Node's own fs. Electron's shows any .asar file as a folder, and throws on an invalid one. */
export const fs: typeof nodeFs = process.versions.electron
  ? (createRequire(import.meta.url)('original-fs') as typeof nodeFs)
  : nodeFs;
