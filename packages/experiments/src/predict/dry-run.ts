import { Random, VirtualClock, type Executor, type NodeCapacity, type Query } from '@mixload/core';
import { SimulatedExecutor } from '@mixload/operators';
import { WorkloadManager, type Schedule, type StageView } from '@mixload/scheduler';
import { map, timer } from 'rxjs';
import { RunError } from '../run/run-error.js';
import type { Model } from '../scenario/model.js';
import type { Watchdog } from '../sweep/watchdog.js';

export interface Decisions {
  readonly queries: Schedule[];
  /** The most of the class that were let run at once. */
  limit: number;
}

/** Enough to average over a mix, and over where random plans and policies put their work. */
const SAMPLES = 16;
const STAGE_MS = 1000;
const MAX_EVENTS = 1_000_000;

/**
 * What the policies decide when so many queries of each class are present: the real manager, on an idle
 * executor whose every stage takes one step. Estimates are right, since the work is priced by them.
 */
export function dryRun(
  model: Model,
  present: readonly number[],
  watchdog: Watchdog,
): { nodes: readonly NodeCapacity[]; classes: Decisions[] } {
  const clock = new VirtualClock();
  const random = new Random(model.run.seed);
  const clients = random.stream('clients');
  const idle = new SimulatedExecutor({
    clock,
    cluster: model.cluster,
    relations: [...model.relations.values()],
  });
  const usage = { pagesRead: 0, tempPagesRead: 0, tempPagesWritten: 0, stalledSeconds: 0 };
  const executor: Executor = {
    ...idle,
    load: (node) => idle.load(node),
    open: () => ({
      usage,
      close() {},
      run: ({ pipeline }) => timer(STAGE_MS, clock).pipe(map(() => pipeline.at(-1)!.plan.rows)),
    }),
  };
  const specs = [...model.classes];
  const classes = specs.map(
    ([name, { query, policies, priority }]) => [name, { policies, priority, plans: query!.samples }] as const,
  );
  const manager = new WorkloadManager({
    clock,
    executor,
    classes: Object.fromEntries(classes),
    policies: model.policies,
    turn: watchdog.turn,
  });
  const decisions = new Map(specs.map(([name]): [string, Decisions] => [name, { queries: [], limit: 0 }]));

  const started = new Map<Query, Map<number, StageView[]>>();
  let failure: Error | undefined;
  manager.events$.subscribe({
    next(event) {
      const { query, atSeconds } = event;
      const own = decisions.get(query.className)!;
      if (event.type === 'stage-started') {
        const steps = started.get(query) ?? new Map<number, StageView[]>();
        started.set(
          query,
          steps.set(atSeconds, [
            ...(steps.get(atSeconds) ?? []),
            manager.cluster.stagesOf(query)[event.stage]!,
          ]),
        );
        own.limit = Math.max(
          own.limit,
          [...started.keys()].filter((other) => other.className === query.className).length,
        );
      } else if (event.type === 'ended') {
        if (event.outcome === 'completed') own.queries.push([...started.get(query)!.values()]);
        started.delete(query);
      }
    },
    error: (error: Error) => (failure = error),
  });

  for (let round = 0; round < SAMPLES; round++) {
    if ([...decisions.values()].every(({ queries }) => queries.length >= SAMPLES)) break;
    for (const [at, [className, { query, client }]] of specs.entries()) {
      for (let count = 0; count < present[at]! && !failure; count++)
        watchdog.run(() =>
          manager.submit({ className, plan: query!.plan(random), client: client?.(clients) }),
        );
    }
    for (
      let events = 0;
      manager.unfinished().length > 0 && clock.pending > 0 && events < MAX_EVENTS;
      events += 100
    )
      watchdog.run(() => clock.run(Infinity, 100));
    if (failure) throw failure;
  }
  const barren = [...decisions].find(([, { queries }]) => queries.length === 0);
  if (barren)
    throw new RunError(
      `the policies let no query of class "${barren[0]}" run, so there is nothing to predict from`,
    );
  return { nodes: idle.nodes, classes: [...decisions.values()] };
}
