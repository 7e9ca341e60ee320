import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { environment } from './determinism.js';
import type { Dice } from './dice.js';

const PATHS = ['a', 'b', 'c', 'one/d', 'one/e', 'one/two/f', 'three/g'];

export type Contents = Map<string, Buffer>;

/** A real folder, with a memory of what it held at every moment. */
export class SourceFolder {
  readonly #history: { time: number; contents: Contents }[] = [];
  #contents: Contents = new Map();
  #editCount = 0;

  constructor(
    readonly path: string,
    private readonly dice: Dice,
  ) {}

  contentsAt(time: number): Contents {
    return this.#history.findLast((version) => version.time <= time)!.contents;
  }

  edit(count: number, now: number): void {
    const { dice } = this;
    this.#contents = new Map(this.#contents);
    for (const name of dice.some(PATHS, count)) {
      const path = join(this.path, name);
      if (this.#contents.size > 2 && this.#contents.has(name) && dice.chance(0.3)) {
        this.#contents.delete(name);
        fs.unlinkSync(path);
        continue;
      }
      // Old contents come back now and then, to meet chunks that are being pruned.
      const earlier = this.#history.flatMap(({ contents }) => [...contents.values()]);
      const bytes =
        earlier.length > 0 && dice.chance(0.3)
          ? dice.pick(earlier)
          : dice.bytes(dice.pick([0, 50, 900, 900, 6000]));
      this.#contents.set(name, bytes);
      fs.mkdirSync(dirname(path), { recursive: true });
      fs.writeFileSync(path, bytes);
      fs.utimesSync(path, ++this.#editCount, this.#editCount);
      environment.edits.set(BigInt(fs.statSync(path).ino), this.#editCount);
    }
    this.#history.push({ time: now, contents: this.#contents });
  }
}
