import type { Source } from './traffic.js';

/** How a class fares under one limit. */
export interface Queue {
  /** By how many of its queries run: the share of the time. */
  readonly shares: readonly number[];
  readonly perSecond: number;
  readonly responseSeconds: number;
}

/** Beyond this load an open queue's length is continued in a straight line, so that less overload is still better. */
const NEARLY_FULL = 0.96;
/** Even early in a run, a choice is taken to last for this many arrivals. */
const LEAST_ARRIVALS = 100;
const MAX_TERMINALS = 2000;

/**
 * A class as a birth and death process.
 *
 * @param rates by how many run, from 0 up to the limit: the queries that end each second
 * @param waitFactor waits against those of exponential work: (1 + cv²) / 2
 * @param horizonSeconds how long an open queue has to grow
 */
export function queueOf(
  source: Source,
  rates: readonly number[],
  waitFactor: number,
  horizonSeconds = Infinity,
): Queue {
  const limit = rates.length - 1;
  const isOpen = source.terminals > MAX_TERMINALS;
  const last = isOpen ? limit : source.terminals;
  const arrivalsAt = (present: number) =>
    isOpen ? source.perSecond : (last - present) / Math.max(1e-12, source.thinkSeconds);
  const logWeights = [0];
  for (let present = 1; present <= last; present++)
    logWeights.push(
      logWeights.at(-1)! + Math.log(arrivalsAt(present - 1) / rates[Math.min(present, limit)]!),
    );
  const most = Math.max(...logWeights);
  const load = source.perSecond / rates[limit]!;
  const bounded = Math.min(load, NEARLY_FULL);

  const steadyLength = waitFactor * (bounded / (1 - bounded) + (load - bounded) / (1 - bounded) ** 2);
  const tailLength = Math.min(steadyLength, grownLength(load, source.perSecond * horizonSeconds));

  const shares = rates.map(() => 0);
  let [total, waiting] = [0, 0];
  for (const [present, logWeight] of logWeights.entries()) {
    const isTail = isOpen && present === last;
    const weight = Math.exp(logWeight - most) / (isTail ? 1 - bounded : 1);
    shares[Math.min(present, limit)]! += weight;
    total += weight;
    waiting += weight * (isTail ? tailLength : Math.max(0, present - limit));
  }
  let [running, perSecond] = [0, 0];
  for (const count of shares.keys()) {
    shares[count]! /= total;
    running += count * shares[count]!;
    perSecond += rates[count]! * shares[count]!;
  }
  return {
    shares,
    perSecond,
    responseSeconds: (running + waiting / total) / (isOpen ? source.perSecond : perSecond),
  };
}

/** The mean length that a queue can reach over so many arrivals: by chance, and by overload. */
function grownLength(load: number, arrivals: number): number {
  const count = Math.max(LEAST_ARRIVALS, arrivals);
  return load > 1 ? Math.sqrt(count) + ((1 - 1 / load) * count) / 2 : load * Math.sqrt(count);
}
