import { map, timer } from 'rxjs';
import { VirtualClock } from '@mixload/core';
import { WorkloadManager } from '@mixload/scheduler';

/** A plan for the executor below, whose stages take as long as their source says. */
export function plan(seconds, { min, max = min, inputs = [], ...rest } = {}) {
  return {
    kind: 'job',
    label: 'job',
    seconds,
    inputs,
    blockingInputs: Math.min(1, inputs.length),
    rows: 1,
    rowBytes: 1,
    site: 'one-node',
    memory:
      min && ((_, degree) => ({ minBytes: Math.ceil(min / degree), maxBytes: Math.ceil(max / degree) })),
    demand: () => ({ cpuSeconds: seconds, diskSeconds: 0, pagesRead: 0, tempPagesWritten: 0 }),
    ...rest,
  };
}

/** A manager on an executor with no contention, so that every time in a test can be worked out by hand. */
export function rig({ memory = [100], classes = { a: {}, b: {} }, policies, load } = {}) {
  const clock = new VirtualClock();
  const reserved = memory.map(() => 0);
  const executor = {
    nodes: memory.map((memoryBytes) => ({ memoryBytes, cores: 1, disks: 1 })),
    reserve: (node, bytes) => (reserved[node] = bytes),
    load,
    open: () => ({
      usage: {},
      run: ({ pipeline }) => timer(1000 * pipeline[0].plan.seconds, clock).pipe(map(() => 1)),
      close() {},
    }),
  };
  const manager = new WorkloadManager({ clock, executor, classes, policies });
  const events = [];
  let failure;
  manager.events$.subscribe({ next: (event) => events.push(event), error: (error) => (failure = error) });
  return {
    clock,
    manager,
    reserved,
    submit: (query, className = 'a', atSeconds = 0) =>
      clock.wakeAfter(atSeconds, { wake: () => failure || manager.submit({ className, plan: query }) }),
    /** Runs to the end, and returns the events of one type. */
    run(type) {
      clock.run();
      if (failure) throw failure;
      return events.filter((event) => event.type === type);
    },
  };
}

export const story = (events) => events.map(({ query, atSeconds }) => `${query.id} at ${atSeconds}`);
