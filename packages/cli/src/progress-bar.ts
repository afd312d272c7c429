const WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';

/** Draws only on a terminal, so that logs and pipes stay clean. */
export class ProgressBar {
  #drawn = '';

  constructor(private readonly stream: { readonly isTTY?: boolean; write(text: string): unknown }) {}

  draw(share: number): void {
    const line = `${'█'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '░')} ${Math.floor(share * 100)}%`;
    if (!this.stream.isTTY || line === this.#drawn) return;
    this.stream.write(CLEAR_LINE + line);
    this.#drawn = line;
  }

  clear(): void {
    if (this.#drawn) this.stream.write(CLEAR_LINE);
    this.#drawn = '';
  }
}
