export const SCHEME = 'shardkeep';
export const PAGE_URL = `${SCHEME}://app/`;

export function isOwnPage(url: string | undefined): boolean {
  return url?.split('#')[0] === PAGE_URL;
}

/** The file of the built page that an address names. Nothing else has a name that fits. */
export function fileOfUrl(url: string): string | undefined {
  if (isOwnPage(url)) return 'index.html';
  const path = url.startsWith(PAGE_URL) ? url.slice(PAGE_URL.length) : '';
  return /^assets\/[\w-]+\.(js|css|svg)$/.test(path) ? path : undefined;
}
