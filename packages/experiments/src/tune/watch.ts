import type { Watch } from '../run/replication.js';
import { SLICES } from '../run/tally.js';
import type { Model } from '../scenario/model.js';
import { farOff, measuredShareAt, PARTS, sliceAt } from './far-off.js';
import { sureToMiss } from './sure-miss.js';

/** The least share of its measured time that may speak for a whole run. Less could be what is left of a cold start. */
const MIN_SHARE = 0.2;

/** Whether one load lasts the whole run. */
export const isSteady = ({ classes, migration }: Model) =>
  !migration &&
  [...classes.values()].every(({ arrivals }) => arrivals.isEndless && !arrivals.span.fromSeconds);

/** Ends a run that is far off. Its start stands for the rest only under a steady load; otherwise it takes a count. */
export function watchOf(model: Model): Watch | undefined {
  const { run } = model;
  if (run.durationSeconds === Infinity) return undefined;
  const first = sliceAt(run.warmupSeconds, run);
  const endsOfEvery = (slices: number) =>
    Array.from(
      { length: Math.ceil((SLICES - first) / slices) - 1 },
      (_, at) => ((first + (at + 1) * slices) / SLICES) * run.durationSeconds,
    );
  if (!isSteady(model))
    return {
      atSeconds: endsOfEvery(1),
      look: (classes, nowSeconds) => sureToMiss(model, classes, nowSeconds),
    };
  return {
    atSeconds: endsOfEvery(PARTS).filter((seconds) => measuredShareAt(seconds, run) >= MIN_SHARE),
    look: (classes, nowSeconds) => farOff(model, [{ classes }], nowSeconds),
  };
}
