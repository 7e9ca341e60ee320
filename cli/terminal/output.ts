import type { Failure } from '../../core/platform/errors.js';
import { harmless } from '../../core/platform/harmless.js';

export type Tone = 'good' | 'warning' | 'bad' | 'strong' | 'faint';
/** One line. Whatever it holds, line ends included, is shown and never obeyed. */
export type Line = string | { text: string; tone: Tone };

export interface Printable {
  json: unknown;
  text: Line[];
}

const TONE_CODES: Record<Tone, string> = {
  good: '1;32',
  warning: '1;33',
  bad: '1;31',
  strong: '1',
  faint: '2',
};

/** JSON leaves some control characters as they are. Escaped, they parse to the same text. */
function harmlessJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(
    /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function write(stream: NodeJS.WriteStream, lines: Line[]): void {
  const hasColours = stream.isTTY && stream.hasColors();
  const shown = lines.map((line) => {
    if (typeof line === 'string') return `${harmless(line)}\n`;
    const text = harmless(line.text);
    return hasColours ? `\x1b[${TONE_CODES[line.tone]}m${text}\x1b[0m\n` : `${text}\n`;
  });
  stream.write(shown.join(''));
}

/** Results go to stdout, and all else to stderr. With `--json`, stdout gets exactly one document. */
export class Output {
  #hasResult = false;

  constructor(
    readonly isJson: boolean,
    private readonly clearProgress: () => void,
  ) {
    // A reader that has gone, as `head` does, must not stop a job half-way.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  }

  result({ json, text }: Printable): void {
    if (!this.isJson) return this.text(...text);
    this.clearProgress();
    if (!this.#hasResult) process.stdout.write(`${harmlessJson(json)}\n`);
    this.#hasResult = true;
  }

  /** A part of the result that is worth seeing before the end. Left out with `--json`. */
  text(...lines: Line[]): void {
    this.clearProgress();
    if (!this.isJson) write(process.stdout, lines);
  }

  /** On stderr. */
  note(...lines: Line[]): void {
    this.clearProgress();
    write(process.stderr, lines);
  }

  failure(failure: Failure): void {
    if (this.isJson && !this.#hasResult) this.result({ json: { error: failure }, text: [] });
    else this.note(failure.message);
  }

  async flush(): Promise<void> {
    for (const stream of [process.stdout, process.stderr]) {
      if (stream.writableLength > 0) await new Promise((done) => stream.write('', done));
    }
  }
}
