/** What a schedule needs to know of a bucket. */
interface Job {
  /** How many instances it takes. */
  readonly need: number;
  readonly owner: number;
}

/** A job, and the instances that do it together. */
export interface Turn<T> {
  readonly job: T;
  readonly members: readonly number[];
}

/**
 * Packs jobs into steps, each of which has every instance once: in order of falling need, each into the first step
 * with room. Gives each instance's turns in the order of the steps, so no two groups can wait for each other.
 */
export function firstFitDecreasing<T extends Job>(jobs: readonly T[], degree: number): Turn<T>[][] {
  const everyone = () => [...Array(degree).keys()];
  const steps: { free: number[]; turns: Turn<T>[] }[] = [];
  const open = () => steps[steps.push({ free: everyone(), turns: [] }) - 1]!;

  for (const job of jobs.filter(({ need }) => need > 1).sort((a, b) => b.need - a.need)) {
    const step = steps.find(({ free }) => free.length >= job.need) ?? open();
    step.turns.push({ job, members: step.free.splice(0, job.need) });
  }

  // The others tie, and are taken in the order that moves fewest: an instance's own, or else one of the longest queue.
  const queues = everyone().map((): T[] => []);
  for (const job of jobs) if (job.need === 1) queues[job.owner]!.push(job);
  for (let at = 0; queues.some((queue) => queue.length > 0); at++) {
    const { free, turns } = steps[at] ?? open();
    const own = free.map((instance) => queues[instance]!.shift());
    free.forEach((instance, place) => {
      const job = own[place] ?? queues.reduce((a, b) => (b.length > a.length ? b : a)).pop();
      if (job) turns.push({ job, members: [instance] });
    });
  }

  const byInstance = everyone().map((): Turn<T>[] => []);
  for (const turn of steps.flatMap((step) => step.turns))
    for (const member of turn.members) byInstance[member]!.push(turn);
  return byInstance;
}
