import type { Point } from '../experiment.js';
import type { Sample } from '../run/replication.js';
import { costOf } from '../scenario/prices.js';
import { summarize } from '../statistics/summarize.js';
import type { Job } from '../sweep/job.js';
import { measure } from '../sweep/measure.js';
import { farOff, measuredShareAt } from './far-off.js';
import { isFutile, stopsBetween } from './futile.js';
import type { TunedGoal, TunedPoint } from './index.js';
import { isMiss, judge, MIN_REPLICATIONS, verdictOf, worstShareOf } from './judge.js';

/** The longest warm-up that `auto` may choose, as a share of the run. */
const MAX_WARMUP_SHARE = 0.5;
const MAX_REPLICATIONS = 24;

type Run = Pick<Job, 'replication' | 'warmupSeconds' | 'endsIfFarOff'>;

/** One point, and what has been simulated of it so far. */
export class Trial {
  readonly cost: number;
  /** Undefined until it is judged. */
  verdict: TunedPoint['verdict'] | undefined;
  goals: readonly TunedGoal[] = [];
  replications = 0;
  events = 0;
  isConfirmed = false;
  /** Whether its responses changed level after the warm-up. */
  drifts = false;
  /** The points that `run` measures together with it, and itself. */
  batch: readonly Trial[] = [this];
  readonly #samples = new Map<string, Promise<Sample>>();

  constructor(
    readonly point: Point,
    private readonly simulate: (run: Run) => Promise<Sample>,
  ) {
    this.cost = costOf(point.model.cluster.nodes, point.model.prices);
  }

  /** Gives it a verdict only if the first replication, or the start of that, is far off. */
  async screen(): Promise<void> {
    const { durationSeconds, detectsWarmup, warmupSeconds } = this.point.model.run;
    const run = detectsWarmup
      ? { warmupSeconds: MAX_WARMUP_SHARE * durationSeconds }
      : { warmupSeconds, endsIfFarOff: true };
    this.#weigh([await this.#sample({ replication: 0, ...run })], run.warmupSeconds);
  }

  /** Confirms a point that has passed the screen, but gives up once it will hardly come out as met. */
  async pursue(): Promise<void> {
    const { detectsWarmup, warmupSeconds } = this.point.model.run;
    // Until the warm-up is known, a second run would be of no use later.
    if (!detectsWarmup) this.#weigh(await this.#replicate(2, warmupSeconds), warmupSeconds);
    if (!this.verdict) await this.confirm({ givesUp: true });
  }

  /** Measures it as `run` would, and then doubles its replications while it is close. */
  async confirm({ givesUp = false } = {}): Promise<void> {
    const { batch } = this;
    const results = await measure(
      batch.map(({ point }) => point),
      (member, replication, warmupSeconds) => batch[member]!.#sample({ replication, warmupSeconds }),
    );
    const { replications, warmup: warmupSeconds, settled } = results[batch.indexOf(this)]!.run!;
    this.drifts = settled === false;
    this.isConfirmed = true;
    const first = Math.max(MIN_REPLICATIONS, replications);
    const most = Math.max(MAX_REPLICATIONS, 2 * first);
    await this.#judge(first, warmupSeconds);
    while (this.verdict === 'too close') {
      const next = Math.min(most, 2 * this.replications);
      const isLast = next >= MAX_REPLICATIONS;
      for (const count of givesUp ? stopsBetween(this.replications, next) : []) {
        await this.#judge(count, warmupSeconds);
        // Only a miss is taken here, since every further chance to pass would let more points pass by luck.
        if (this.goals.some((goal) => isFutile(goal, count / next, isLast))) return;
      }
      await this.#judge(next, warmupSeconds);
      // A figure that is still beyond its limit will hardly come inside by a whole interval.
      if (isLast || worstShareOf(this.goals) > 1) return;
    }
  }

  async #judge(count: number, warmupSeconds: number): Promise<void> {
    this.goals = judge(summarize(this.point.model, await this.#replicate(count, warmupSeconds)));
    this.replications = count;
    this.verdict = verdictOf(this.goals);
  }

  /** Weighs runs that are too few for a verdict by interval. */
  #weigh(samples: readonly Sample[], warmupSeconds: number): void {
    const { model } = this.point;
    const run = { ...model.run, warmupSeconds };
    const { cut } = samples[0]!;
    const areFar = cut?.areMissed ?? farOff({ ...model, run }, samples);
    // So few runs cannot tell an overload from a long climb, so their times are kept as they are.
    const timed = samples.map((sample) => ({
      ...sample,
      classes: sample.classes.map((each) => ({ ...each, growth: 'none' as const })),
    }));
    this.goals = judge(summarize(model, timed)).map((goal, at) => ({
      ...goal,
      verdict: !areFar[at] ? 'too close' : isMiss(goal) ? goal.verdict : 'missed',
    }));
    this.replications = cut
      ? Math.max(0.01, +measuredShareAt(cut.atSeconds, run).toFixed(2))
      : samples.length;
    if (areFar.includes(true)) this.verdict = 'missed';
  }

  #replicate(count: number, warmupSeconds: number): Promise<Sample[]> {
    return Promise.all(
      Array.from({ length: count }, (_, replication) => this.#sample({ replication, warmupSeconds })),
    );
  }

  #sample(run: Run): Promise<Sample> {
    const key = `${run.replication} ${run.warmupSeconds}`;
    const counted = (sample: Sample) => {
      this.events += sample.events;
      // A run that went on to its end serves as any other, but the start of one does not.
      if (sample.cut) this.#samples.delete(key);
      return sample;
    };
    if (!this.#samples.has(key)) this.#samples.set(key, this.simulate(run).then(counted));
    return this.#samples.get(key)!;
  }
}
