import { read } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { Experiment, Point } from '../experiment.js';
import { LIMITS } from '../limits.js';
import { formatParams } from '../report/words.js';
import { Replication } from '../run/replication.js';
import type { Watchdog } from '../sweep/watchdog.js';

/** Both count from 1, as in the CSV files, and are 1 by default. */
export interface ReplayOptions {
  readonly point?: number;
  readonly replication?: number;
}

/** One replication, to watch. Listeners change nothing, so it is the very run that the results come from. */
export interface Replay {
  readonly point: Point;
  /** Such as `point 2 of 3 (policies.memory = greedy), replication 1`. */
  readonly name: string;
  start(watchdog: Watchdog): Replication;
}

export function replayOf({ points }: Experiment, options: ReplayOptions): Replay {
  const number = within(['point'], () => read.count(options.point ?? 1, 1, points.length));
  const replication = within(['replication'], () =>
    read.count(options.replication ?? 1, 1, LIMITS.replications),
  );
  const point = points[number - 1]!;
  const params = formatParams(point.params);
  return {
    point,
    name: `point ${number} of ${points.length}${params && ` (${params})`}, replication ${replication}`,
    start: (watchdog) =>
      watchdog.run(() => new Replication(point.model, replication - 1, { turn: watchdog.turn })),
  };
}
