import ignore, { type Ignore } from 'ignore';

export const IGNORE_FILE = '.shardkeepignore';

/** The library remembers every path that it is asked about, so it is started afresh now and then. */
const PATHS_REMEMBERED_MAX = 20_000;

/** The gitignore rules in force in a folder: its own, then those of the folders above it. */
export class Exclusions {
  #rules: Ignore | undefined;
  #asked = 0;

  /** `folder` is the path, with its closing slash, that the patterns are relative to. */
  constructor(
    private readonly patterns: readonly string[],
    private readonly folder = '',
    private readonly outer?: Exclusions,
  ) {}

  excludes(path: string, isFolder: boolean): boolean {
    if (!this.#rules || ++this.#asked % PATHS_REMEMBERED_MAX === 0) {
      // Editors and file systems disagree on how accents are composed.
      const patterns = this.patterns.map((pattern) => pattern.normalize('NFC'));
      this.#rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
    }
    const relative = path.slice(this.folder.length).normalize('NFC') + (isFolder ? '/' : '');
    const { ignored, unignored } = this.#rules.test(relative);
    return ignored || (!unignored && (this.outer?.excludes(path, isFolder) ?? false));
  }
}
