import { availableParallelism } from 'node:os';
import { simulate, type Scenario } from 'mixload';
import { ranked, scoreOf, type Score } from './score.js';

const FINAL = { replications: 5, leaders: 3, nearMisses: 2 };
/** A combination this near the goals in its heat may meet them in the final. */
const NEAR_STRAIN = 1.15;

async function scoresOf(
  scenario: Scenario,
  policies: readonly unknown[],
  seed: number,
  replications: number,
) {
  const { points } = await simulate(
    { ...scenario, run: { ...scenario.run, seed, replications }, sweep: { policies } },
    { workers: availableParallelism(), log: { level: 'error' } },
  );
  return ranked(points.map(scoreOf));
}

/** The leaders, and the quickest of those that would lead but for a narrow miss. Equal scores are one entry. */
export function finalistsOf(heats: readonly Score[]): Score[] {
  const unlike = heats.filter((score, at) => score.seconds !== heats[at - 1]?.seconds);
  const leaders = unlike.slice(0, FINAL.leaders);
  const nearMisses = unlike
    .slice(FINAL.leaders)
    .filter(({ strain, seconds }) => strain < NEAR_STRAIN && seconds < leaders[0]!.seconds)
    .sort((a, b) => a.seconds - b.seconds);
  return [...leaders, ...nearMisses.slice(0, FINAL.nearMisses)];
}

/** The best of some sets of policies. Heats pick the finalists, and the final has fresh arrivals, so luck does not count. */
export async function winnerOf(
  scenario: Scenario,
  entries: readonly unknown[],
  seed: number,
): Promise<Score> {
  const finalists =
    entries.length > FINAL.leaders
      ? finalistsOf(await scoresOf(scenario, entries, seed + 1, 1)).map(({ policies }) => policies)
      : entries;
  return (await scoresOf(scenario, finalists, seed, FINAL.replications))[0]!;
}
