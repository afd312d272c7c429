import type { Distribution, Random } from '@mixload/core';
import { Observable, type SchedulerAction, type SchedulerLike, type Subscription } from 'rxjs';
import { untilMs, type Span } from './span.js';

/** A terminal that has a query to submit. It submits no other until `done` is called. */
export class Terminal {
  constructor(
    readonly id: number,
    /** Call once, when the query has ended in any way. */
    readonly done: () => void,
  ) {}
}

/**
 * Closed arrivals: each terminal thinks, submits a query, waits for its end and thinks again.
 *
 * @example
 * terminals(100, exponential(5), clock, random).subscribe((terminal) => run(query).finally(terminal.done));
 */
export function terminals(
  count: number,
  thinkSeconds: Distribution,
  clock: SchedulerLike,
  random: Random,
  span: Span = {},
): Observable<Terminal> {
  return new Observable((subscriber) => {
    const lastMs = clock.now() + untilMs(span);
    // One scheduler action for each terminal, used again for every think.
    const actions: Subscription[] = [];
    let active = count;

    const open = (id: number) => {
      let action: SchedulerAction<undefined> | undefined;
      const think = (afterMs: number) => {
        const delayMs = afterMs + thinkSeconds.draw(random) * 1000;
        if (clock.now() + delayMs > lastMs) {
          if (--active === 0) subscriber.complete();
        } else if (action) {
          action.schedule(undefined, delayMs);
        } else {
          action = actions[id] = clock.schedule(
            () => subscriber.next(terminal),
            delayMs,
          ) as typeof action & {};
        }
      };
      const terminal = new Terminal(id, () => think(0));
      think((span.fromSeconds ?? 0) * 1000);
    };

    if (count === 0) subscriber.complete();
    for (let id = 0; id < count; id++) open(id);
    return () => actions.forEach((action) => action.unsubscribe());
  });
}
