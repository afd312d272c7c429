import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { simulate, type Scenario } from 'mixload';
import type { PolicyChoices } from 'mixload/scheduler';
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

/** For each decision, the policies that could make it. */
export type Choices = Readonly<Record<string, readonly unknown[]>>;

export const combinationsOf = (choices: Choices) =>
  Object.entries(choices).reduce<PolicyChoices[]>(
    (sets, [kind, all]) => sets.flatMap((set) => all.map((choice) => ({ ...set, [kind]: choice }))),
    [{}],
  );

/** Changes one decision of the leader at a time, until no such change is left untried. */
export async function climb(choices: Choices, scoresOf: (sets: unknown[]) => Promise<Score[]>) {
  let scores: Score[] = [];
  let leader: object = Object.fromEntries(Object.entries(choices).map(([kind, all]) => [kind, all[0]]));
  for (let count = -1; count < scores.length;) {
    count = scores.length;
    for (const [kind, all] of Object.entries(choices)) {
      const untried = all
        .map((choice) => ({ ...leader, [kind]: choice }))
        .filter((set) => !scores.some(({ policies }) => isDeepStrictEqual(policies, set)));
      if (untried.length > 0) scores = ranked([...scores, ...(await scoresOf(untried))]);
      leader = scores[0]!.policies as object;
    }
  }
  return scores;
}

export const finalOf = async (scenario: Scenario, entries: readonly unknown[], seed: number) =>
  (await scoresOf(scenario, entries, seed, FINAL.replications))[0]!;

/** The best combination. Heats pick the finalists, and the final has fresh arrivals, so luck does not count. */
export async function winnerOf(scenario: Scenario, choices: Choices, seed: number, climbs: boolean) {
  const heat = (sets: unknown[]) => scoresOf(scenario, sets, seed + 1, 1);
  const all = combinationsOf(choices);
  if (all.length <= FINAL.leaders) return { ...(await finalOf(scenario, all, seed)), tried: all.length };
  const heats = await (climbs ? climb(choices, heat) : heat(all));
  const finalists = finalistsOf(heats).map(({ policies }) => policies);
  return { ...(await finalOf(scenario, finalists, seed)), tried: heats.length };
}
