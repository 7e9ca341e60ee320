import { extname } from 'node:path/posix';

const TEXT = 'text/plain; charset=utf-8';

/** Only types that cannot hold a script. HTML, SVG, XML and PDF can, and so are never shown. */
const SHOWN_TYPES: Record<string, string> = {
  '.avif': 'image/avif',
  '.bmp': 'image/bmp',
  '.gif': 'image/gif',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.png': 'image/png',
  '.webp': 'image/webp',
  '.m4v': 'video/mp4',
  '.mkv': 'video/x-matroska',
  '.mov': 'video/quicktime',
  '.mp4': 'video/mp4',
  '.ogv': 'video/ogg',
  '.webm': 'video/webm',
  '.flac': 'audio/flac',
  '.m4a': 'audio/mp4',
  '.mp3': 'audio/mpeg',
  '.ogg': 'audio/ogg',
  '.opus': 'audio/ogg',
  '.wav': 'audio/wav',
  '.log': TEXT,
  '.md': TEXT,
  '.txt': TEXT,
};

/** The type under which a browser may show a stored file. Undefined for one that it must save. */
export function shownTypeOf(name: string): string | undefined {
  return SHOWN_TYPES[extname(name).toLowerCase()];
}
