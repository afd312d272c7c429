import { amountsOf } from '../scenario/axes.js';
import type { Watchdog } from '../sweep/watchdog.js';
import { forecast, isForeseen } from './forecast.js';
import { isMiss } from './judge.js';
import type { Trial } from './trial.js';

/** How many times its limit a corrected prediction must be. */
const MARGIN = 2;
/** Of the points of a family that would be ruled out, this many of the most promising are simulated as a check. */
const CHECKS = 2;

/** Says which points need no simulation, by prediction that is corrected by the points simulated so far. */
export class Pruner {
  /** Points that differ only in amounts, and in none that a policy takes. The predictor errs alike on them. */
  readonly #families = new Map<string, Trial[]>();
  readonly #forecasts = new Map<Trial, readonly number[] | undefined>();

  constructor(
    trials: readonly Trial[],
    private readonly watchdog: Watchdog,
  ) {
    const kinds = Object.keys(trials[0]!.point.params).filter(
      (key) => !amountsOf(trials.map(({ point }) => point.params[key])),
    );
    for (const trial of trials.filter(({ point }) => isForeseen(point))) {
      const { params, model } = trial.point;
      const policies = [model, ...model.classes.values()].map((each) => each.policies);
      const key = JSON.stringify([kinds.map((each) => params[each]), policies]);
      if (!this.#families.has(key)) this.#families.set(key, []);
      this.#families.get(key)!.push(trial);
    }
  }

  /** How many times its limit a point is expected to be, on what is known now; 0 if that is within the margin. */
  suspicion(): (trial: Trial) => number {
    const corrections = new Map<Trial, readonly number[]>();
    for (const family of this.#families.values()) {
      const shared = this.#correctionsOf(family);
      for (const trial of family) corrections.set(trial, shared);
    }
    return (trial) => {
      const shares = this.#forecastOf(trial) ?? [];
      // Infinity times 0, where an overload has been disproved, is no evidence.
      const corrected = shares.map((share, at) => share * (corrections.get(trial)![at] ?? 1) || 0);
      const worst = Math.max(0, ...corrected);
      return worst > MARGIN ? worst : 0;
    };
  }

  /** Those of some suspects that must be simulated before the others count as ruled out. */
  checksAmong(suspects: ReadonlyMap<Trial, number>): Trial[] {
    return [...this.#families.values()].flatMap((family) =>
      family
        .filter((trial) => suspects.has(trial))
        .sort((a, b) => suspects.get(a)! - suspects.get(b)! || b.cost - a.cost)
        .slice(0, CHECKS),
    );
  }

  /** For each limit, the least that simulated has been of predicted. It is never above 1: it only ever acquits. */
  #correctionsOf(family: readonly Trial[]): number[] {
    const least: number[] = [];
    for (const trial of family.filter(({ goals }) => goals.length > 0)) {
      for (const [at, share] of (this.#forecastOf(trial) ?? []).entries()) {
        const goal = trial.goals[at]!;
        const isBorneOut = isMiss(goal) || (goal.mean ?? Infinity) > MARGIN * goal.limit;
        // An overloaded run's times say only how long it lasted.
        if (goal.mean === null || (share === Infinity && isBorneOut)) continue;
        least[at] = Math.min(least[at] ?? 1, goal.mean / goal.limit / share || 0);
      }
    }
    return least;
  }

  #forecastOf(trial: Trial): readonly number[] | undefined {
    if (!this.#forecasts.has(trial)) this.#forecasts.set(trial, forecast(trial.point, this.watchdog));
    return this.#forecasts.get(trial);
  }
}
