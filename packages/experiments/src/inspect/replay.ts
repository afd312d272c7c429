import { read, within } from '@mixload/core';
import type { Experiment, Point } from '../experiment.js';
import { formatParams } from '../report/words.js';
import { Replication } from '../run/replication.js';
import type { Watchdog } from '../sweep/watchdog.js';

/** The point that a user means by a number from 1. */
export function pointOf({ points }: Experiment, number: unknown = 1): Point {
  return points[within(['point'], () => read.count(number, 1, points.length)) - 1]!;
}

/** Such as `point 2 of 3 (policies.memory = greedy)`. */
export function describePoint({ points }: Experiment, point: Point): string {
  const params = formatParams(point.params);
  return `point ${points.indexOf(point) + 1} of ${points.length}${params && ` (${params})`}`;
}

/** A replication to watch. Listeners change nothing, so it is the very run that the results come from. */
export function replayOf({ model }: Point, replication: number, watchdog: Watchdog): Replication {
  return watchdog.run(() => new Replication(model, replication, { turn: watchdog.turn }));
}
