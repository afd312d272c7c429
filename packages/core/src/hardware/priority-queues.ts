/** A queue for each priority, of which the highest with anything in it is served. */
export class PriorityQueues<Queue extends { readonly size: number }> {
  /** That of priority 0, which is nearly always the only one. */
  readonly #usual: Queue;
  /** Highest first; undefined while there is no other. */
  #levels: { priority: number; queue: Queue }[] | undefined;

  constructor(private readonly create: () => Queue) {
    this.#usual = create();
  }

  of(priority: number): Queue {
    return priority === 0 ? this.#usual : this.#levelOf(priority);
  }

  /** Undefined if nothing waits. */
  get first(): Queue | undefined {
    if (this.#levels) return this.#levels.find(({ queue }) => queue.size > 0)?.queue;
    return this.#usual.size > 0 ? this.#usual : undefined;
  }

  #levelOf(priority: number): Queue {
    const levels = (this.#levels ??= [{ priority: 0, queue: this.#usual }]);
    for (const level of levels) if (level.priority === priority) return level.queue;
    const queue = this.create();
    levels.push({ priority, queue });
    levels.sort((a, b) => b.priority - a.priority);
    return queue;
  }
}
