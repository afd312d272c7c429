/** A queue for each priority, of which the highest with anything in it is served. */
export class PriorityQueues<Queue extends { readonly size: number }> {
  /** Highest first. */
  readonly #levels: { priority: number; queue: Queue }[] = [];

  constructor(private readonly create: () => Queue) {}

  of(priority: number): Queue {
    for (const level of this.#levels) if (level.priority === priority) return level.queue;
    const queue = this.create();
    this.#levels.push({ priority, queue });
    this.#levels.sort((a, b) => b.priority - a.priority);
    return queue;
  }

  /** Undefined if nothing waits. */
  get first(): Queue | undefined {
    for (const { queue } of this.#levels) if (queue.size > 0) return queue;
    return undefined;
  }
}
