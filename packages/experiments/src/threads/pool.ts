import { InputError } from '@mixload/core';
import type { Piscina } from 'piscina';
import type { LogOptions } from '../run/log.js';
import { RunError, type Sample } from '../run/replication.js';
import type { Order, Reply } from './worker.js';

/** Worker threads, started when the first job comes. */
export class Pool {
  #piscina: Promise<Piscina<Order, Reply>> | undefined;

  constructor(private readonly threads: number) {}

  async run(
    order: Omit<Order, 'level'>,
    { level, destination = process.stderr }: LogOptions,
  ): Promise<Sample> {
    this.#piscina ??= import('piscina').then(({ Piscina }) => {
      // The build puts the worker beside whichever file holds this code.
      const filename = new URL('worker.js', import.meta.url).href;
      return new Piscina<Order, Reply>({
        filename,
        minThreads: 0,
        maxThreads: this.threads,
        idleTimeout: 60_000,
      });
    });
    const reply = await (await this.#piscina).run({ ...order, level });
    for (const line of reply.log) destination.write(line);
    if ('sample' in reply) return reply.sample;
    const { name, message, problem, path } = reply.error;
    throw problem === undefined
      ? Object.assign(new RunError(message), { name })
      : new InputError(problem, path);
  }

  /** Stops any job that is still running. */
  async close(): Promise<void> {
    await (await this.#piscina)?.destroy();
  }
}
