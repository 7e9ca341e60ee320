/** Calls `onStall` once nothing has moved for a while, however long the whole transfer takes. */
export class StallTimer {
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(
    private readonly stallMs: number,
    private readonly onStall: () => void,
  ) {
    this.restart();
  }

  restart(): void {
    if (this.#stopped) return;
    this.#timer = this.#timer?.refresh() ?? setTimeout(this.onStall, this.stallMs);
  }

  /** For a wait of our own making. `restart` ends it. */
  pause(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  stop(): void {
    this.pause();
    this.#stopped = true;
  }
}
