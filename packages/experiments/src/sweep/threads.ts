import type { Piscina } from 'piscina';
import type { Order, Reply, Site } from './order.js';

/** Worker threads, started when the first order comes. */
export class Threads implements Site {
  #pool: Promise<Piscina<Order, Reply>> | undefined;

  constructor(private readonly count: number) {}

  async run(order: Order): Promise<Reply> {
    this.#pool ??= import('piscina').then(({ Piscina }) => {
      // The build puts the thread's file beside whichever one holds this code.
      const filename = new URL('thread.js', import.meta.url).href;
      return new Piscina<Order, Reply>({
        filename,
        minThreads: 0,
        maxThreads: this.count,
        idleTimeout: 60_000,
      });
    });
    return (await this.#pool).run(order);
  }

  async close(): Promise<void> {
    await (await this.#pool)?.destroy();
  }
}
