import { medianOf } from '../statistics/median.js';

const ROUNDS = 7;
/** Of a typical timing's slowest round over its quickest. Costs are differences, which such noise swamps. */
const MAX_SPREAD = 1.5;

/** Takes all the timings in each of several rounds, so that a busy spell spoils a few of each, and not all of one. */
export async function mediansOf<Name extends string>(
  onNotice: (text: string) => void,
  measure: () => Promise<Record<Name, number>>,
): Promise<Record<Name, number>> {
  const rounds: Record<Name, number>[] = [];
  while (rounds.length < ROUNDS) rounds.push(await measure());
  const names = Object.keys(rounds[0]!) as Name[];
  const series = names.map((name) => rounds.map((round) => round[name]));
  const spread = medianOf(series.map((each) => Math.max(...each) / Math.min(...each)));
  if (spread > MAX_SPREAD)
    onNotice(
      `like timings differ ${spread.toFixed(1)} times over, so the costs are rough; try a quieter time, or more --rows`,
    );
  return Object.fromEntries(names.map((name, at) => [name, medianOf(series[at]!)])) as Record<Name, number>;
}
